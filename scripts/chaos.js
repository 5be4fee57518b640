import "./build.js";

await import("../chaos/run.js");
