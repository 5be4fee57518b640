import { commands as instances } from "./instances.ts";
import { commands as templates } from "./templates.ts";

export const commands = [...templates, ...instances];
