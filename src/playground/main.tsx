import "graphiql/setup-workers/vite";
import "graphiql/style.css";
import "./playground.css";
import { GraphiQL, HISTORY_PLUGIN, QUERY_BUILDER_PLUGIN } from "graphiql";
import { createRoot } from "react-dom/client";
import { forgetPlaygroundTexts } from "../console/api/playground-storage.ts";
import { useStore } from "../console/api/store.ts";
import { theme } from "../console/shell/theme.ts";
import { Bar } from "./bar.tsx";
import { tabs } from "./tabs.ts";
import { transport } from "./transport.ts";

/** Any query, variable or header may hold a secret, so they last only as long as the page. */
const kept = new Map<string, string>();
const storage = {
  getItem: (key: string) => kept.get(key) ?? null,
  setItem: (key: string, value: string) => void kept.set(key, value),
  removeItem: (key: string) => void kept.delete(key),
  clear: () => kept.clear(),
  get length() {
    return kept.size;
  },
};
/** Without collections, which go to `localStorage` by themselves. */
const plugins = [HISTORY_PLUGIN, QUERY_BUILDER_PLUGIN];

function Playground() {
  const chosen = useStore(theme);
  return (
    <>
      <Bar />
      <GraphiQL
        transport={transport}
        defaultTabs={tabs}
        storage={storage}
        plugins={plugins}
        shouldPersistHeaders={false}
        forcedTheme={chosen === "light" || chosen === "dark" ? chosen : "system"}
      />
    </>
  );
}

forgetPlaygroundTexts();
const root = document.getElementById("root");
if (root) createRoot(root).render(<Playground />);
