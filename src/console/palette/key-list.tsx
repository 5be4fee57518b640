import { currentCommands } from "../ui/commands.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Keys } from "./keys.tsx";

/** Those that no command stands for. */
const OTHERS = [
  { title: "Open the row", keys: "enter" },
  { title: "Send the form", keys: "mod+enter" },
];
const OF_EDITOR = [
  { title: "Undo", keys: "mod+z" },
  { title: "Redo", keys: "mod+shift+z" },
  { title: "Remove the node", keys: "delete" },
];

export default function KeyList({ onClose }: { onClose(): void }) {
  const isEditor = location.pathname.startsWith("/workflows/");
  const all = [...(isEditor ? OF_EDITOR : []), ...currentCommands(), ...OTHERS].flatMap(({ title, keys }) =>
    keys ? { title, keys } : [],
  );
  const groups = {
    "On this page": all.filter(({ keys }) => !keys.startsWith("g ")),
    "Getting around": all.filter(({ keys }) => keys.startsWith("g ")),
  };
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      {Object.entries(groups).map(([heading, commands]) => (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it takes the focus, so that the dialog opens at its top and scrolls by keys
        <section key={heading} className="key-list" aria-label={heading} tabIndex={0}>
          <h3>{heading}</h3>
          <dl>
            {commands.map(({ title, keys }) => (
              <div key={title}>
                <dt>{title}</dt>
                <dd>
                  <Keys keys={keys} />
                </dd>
              </div>
            ))}
          </dl>
        </section>
      ))}
    </Dialog>
  );
}
