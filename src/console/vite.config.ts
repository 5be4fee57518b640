import { gzipSync } from "node:zlib";
import { defineConfig, type Plugin } from "vite";

/** The server sends these in place of the files that they are named after. */
const gzipped: Plugin = {
  name: "gzipped",
  async writeBundle({ dir }, bundle) {
    for (const name of Object.keys(bundle).filter((each) => /\.(js|css)$/.test(each))) {
      await this.fs.writeFile(`${dir}/${name}.gz`, gzipSync(await this.fs.readFile(`${dir}/${name}`), { level: 9 }));
    }
  },
};

export default defineConfig({
  logLevel: "warn",
  plugins: [gzipped],
  build: {
    outDir: "../../dist/public/console",
    emptyOutDir: true,
    reportCompressedSize: false,
    // The Content-Security-Policy allows no data: URL.
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1_000,
    rolldownOptions: {
      // The client loads it only where there is no WebSocket.
      external: ["ws"],
      // React libraries mark their modules "use client", which means nothing without server rendering.
      checks: { moduleLevelDirective: false },
    },
  },
});
