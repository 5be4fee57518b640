import { defineConfig } from "vite";

export default defineConfig({
  base: "/playground/",
  logLevel: "warn",
  worker: { format: "es" },
  build: {
    outDir: "../../dist/public/playground",
    emptyOutDir: true,
    reportCompressedSize: false,
    // The editor alone is about 4 MB.
    chunkSizeWarningLimit: 5_000,
    rolldownOptions: {
      // The client loads it only where there is no WebSocket.
      external: ["ws"],
      checks: {
        // React libraries mark their modules "use client", which means nothing without server rendering.
        moduleLevelDirective: false,
        // The client loads graphql-ws late, for the console's sake.
        ineffectiveDynamicImport: false,
      },
    },
  },
});
