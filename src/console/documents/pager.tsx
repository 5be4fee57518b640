import { ChevronLeft, ChevronRight } from "lucide-react";

export function Pager({ number, of, onTurn }: { number: number; of: number; onTurn(number: number): void }) {
  if (of < 2) return null;
  const turn = (label: string, to: number, Icon: typeof ChevronLeft) => (
    <button
      type="button"
      className="button quiet icon"
      aria-label={label}
      // A disabled button would lose the focus.
      aria-disabled={to < 1 || to > of}
      onClick={() => to >= 1 && to <= of && onTurn(to)}
    >
      <Icon />
    </button>
  );
  return (
    <div className="pager">
      {turn("Previous page", number - 1, ChevronLeft)}
      <select aria-label="Page" value={number} onChange={({ target }) => onTurn(Number(target.value))}>
        {Array.from({ length: of }, (_, index) => index + 1).map((each) => (
          <option key={each} value={each}>
            {each} of {of}
          </option>
        ))}
      </select>
      {turn("Next page", number + 1, ChevronRight)}
    </div>
  );
}
