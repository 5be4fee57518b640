import { commands as instances } from "./instances.ts";
import { commands as templates } from "./templates.ts";
import { commands as trials } from "./trials.ts";

export const commands = [...trials, ...templates, ...instances];
