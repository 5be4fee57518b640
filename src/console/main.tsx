import "./styles/base.css";
import "./styles/controls.css";
import "./styles/layout.css";
import "./styles/content.css";
import { QueryClientProvider } from "@tanstack/react-query";
import { createRoot } from "react-dom/client";
import { cache } from "./api/cache.ts";
import { forgetPlaygroundTexts } from "./api/playground-storage.ts";
import { App } from "./shell/app.tsx";
import { followTheme } from "./shell/theme.ts";

followTheme();
forgetPlaygroundTexts();

const root = document.getElementById("root");
if (root) {
  createRoot(root).render(
    <QueryClientProvider client={cache}>
      <App />
    </QueryClientProvider>,
  );
}
