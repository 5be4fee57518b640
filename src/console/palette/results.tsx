import { ChevronRight, Plus } from "lucide-react";
import { type RefObject, useEffect, useEffectEvent, useState } from "react";
import { useLocation } from "wouter";
import { useViewer } from "../api/viewer.ts";
import { type Command, currentCommands } from "../ui/commands.ts";
import { Alert } from "../ui/states.tsx";
import { explain } from "../ui/words.ts";
import { openNewTask } from "../work/new-task.tsx";
import { matching, useFound } from "./found.ts";
import { Keys } from "./keys.tsx";

interface Props {
  text: string;
  /** Enter was pressed on this text while there was nothing to choose. */
  isEntered: boolean;
  field: RefObject<HTMLInputElement | null>;
  onActive(id: string | undefined): void;
  close(): void;
}

type Option = Command & { id: string; kind?: string; detail?: string | undefined };

export default function Results({ text, isEntered, field, onActive, close }: Props) {
  const [, navigate] = useLocation();
  const { can } = useViewer();
  const { places, isSearching, error } = useFound(text);
  const commands = currentCommands().filter(({ isKeyOnly }) => !isKeyOnly);
  const options: Option[] = [
    ...matching(text, commands, ({ title }) => title).map((command) => ({ ...command, id: command.title })),
    ...places.map((place) => ({ ...place, id: place.href, run: () => navigate(place.href) })),
  ];
  const isNothing = options.length === 0 && !isSearching && !error;
  if (text && !isSearching && !/^#\d+$/.test(text) && can("task:create"))
    options.push({ id: "new", title: `New task “${text}”`, icon: Plus, run: () => openNewTask({ title: text }) });

  const [chosen, setChosen] = useState({ text, id: "" });
  const active = Math.max(
    0,
    options.findIndex(({ id }) => chosen.text === text && id === chosen.id),
  );
  const choose = (index: number): void => setChosen({ text, id: options.at(index % options.length)?.id ?? "" });
  const run = (option: Option | undefined): void => {
    if (!option) return;
    close();
    option.run();
  };

  const isDue = isEntered && !isSearching && !isNothing && !error;
  const runFirst = useEffectEvent(() => run(options[0]));
  useEffect(() => void (isDue && runFirst()), [isDue]);

  const onKey = useEffectEvent((event: KeyboardEvent) => {
    if (event.isComposing) return;
    if (event.key === "ArrowDown" || event.key === "ArrowUp") choose(active + (event.key === "ArrowUp" ? -1 : 1));
    else if (event.key === "Enter" && options.length > 0) run(options[active]);
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
  useEffect(() => {
    const input = field.current;
    input?.addEventListener("keydown", onKey);
    return () => input?.removeEventListener("keydown", onKey);
  }, [field]);

  const activeId = options.length > 0 ? `palette-option-${active}` : undefined;
  useEffect(() => {
    onActive(activeId);
    if (activeId) document.getElementById(activeId)?.scrollIntoView({ block: "nearest" });
  }, [activeId, onActive]);

  return (
    <>
      {error && <Alert>The search failed. {explain(error)}</Alert>}
      <p role="status" className={isNothing || options.length === 0 ? "palette-note" : "visually-hidden"}>
        {isSearching ? "Searching…" : isNothing ? "Nothing found" : `${options.length} to choose from`}
      </p>
      <div id="palette-results" role="listbox" aria-label="Results" aria-busy={isSearching} tabIndex={-1}>
        {options.map((option, index) => {
          const { id, icon: Icon = ChevronRight, title, detail, kind, keys } = option;
          return (
            // biome-ignore lint/a11y/useKeyWithClickEvents lint/a11y/useFocusableInteractive: the field keeps the focus, and has the keys
            <div
              key={id}
              id={`palette-option-${index}`}
              role="option"
              aria-selected={index === active}
              onPointerMove={() => index === active || choose(index)}
              onClick={() => run(option)}
            >
              <Icon />
              <span>
                <bdi className="clipped">{title}</bdi>
                {detail && <bdi className="clipped muted small">{detail}</bdi>}
              </span>
              {keys ? <Keys keys={keys} /> : <span className="muted small">{kind}</span>}
            </div>
          );
        })}
      </div>
    </>
  );
}
