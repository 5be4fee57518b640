// Loaded into each server ahead of its own code. It does nothing until it is asked.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

process.on("message", (question) => {
  const rss = process.memoryUsage.rss();
  if (question === "rss") return process.send({ rss });
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  // The buffers that one collection finds dead are not counted as free until the next.
  collect();
  collect();
  const { heapUsed, external } = process.memoryUsage();
  process.send({ rss, heap: heapUsed + external });
});

// No server outlives a benchmark that was killed.
process.on("disconnect", () => process.kill(process.pid, "SIGTERM"));
process.channel?.unref();
