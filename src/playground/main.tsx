import "graphiql/setup-workers/vite";
import "graphiql/style.css";
import { GraphiQL } from "graphiql";
import { createRoot } from "react-dom/client";
import { tabs } from "./tabs.ts";
import { transport } from "./transport.ts";

const root = document.getElementById("root");
if (root) {
  createRoot(root).render(<GraphiQL transport={transport} defaultTabs={tabs} defaultEditorToolsVisibility="headers" />);
}
