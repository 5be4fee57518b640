// The exported Agent, announcing itself as the harness expects of a server.
import { Agent } from "../../dist/index.js";

const log = (line) => (line.startsWith("ready") ? console.log("ready at runner") : console.error(line));
const agent = Agent.fromEnvironment(process.env, { log });
process.on("SIGTERM", () => agent.stop());
await agent.run();
