import "./build.js";

// The server runs in this process, so that the signals npm passes on reach it.
process.argv.splice(2, 0, "serve");
await import("../bin/arp.js");
