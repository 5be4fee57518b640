import { Menu, usePicker } from "../../ui/picker.tsx";

const SOON: [label: string, days: number][] = [
  ["Today", 0],
  ["Tomorrow", 1],
  ["In a week", 7],
];

const weekday = new Intl.DateTimeFormat(undefined, { weekday: "short", day: "numeric", month: "short" });

function endOfDayIn(days: number): Date {
  const date = new Date();
  date.setDate(date.getDate() + days);
  date.setHours(23, 59, 0, 0);
  return date;
}

/** As a `datetime-local` input holds it. */
function inLocalTime(at: string): string {
  const date = new Date(at);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

/** Picks an ISO time, or "" for none. */
export function DueMenu({ at, onPick }: { at?: string | null; onPick(at: string): unknown }) {
  const { close } = usePicker();
  const options = SOON.map(([label, days]) => {
    const date = endOfDayIn(days);
    return { value: date.toISOString(), label, note: weekday.format(date) };
  });
  const send = async (form: HTMLFormElement): Promise<void> => {
    const typed = new Date(String(new FormData(form).get("due")));
    if ((await onPick(typed.toISOString())) !== false) close();
  };
  return (
    <>
      <Menu options={at === null ? options : [...options, { value: "", label: "No due date" }]} onPick={onPick} />
      <form
        className="due-form"
        onSubmit={(event) => {
          event.preventDefault();
          void send(event.currentTarget);
        }}
      >
        <input
          type="datetime-local"
          name="due"
          aria-label="Date and time"
          required
          max="9999-12-31T23:59"
          defaultValue={inLocalTime(at ?? endOfDayIn(0).toISOString())}
        />
        <button type="submit" className="button">
          Set
        </button>
      </form>
    </>
  );
}
