import type { ToolDefinition } from "./prompt.ts";
import { plainSchema } from "./tool-schema.ts";

const TOO_MANY =
  /\btools\W.{0,40}(too long|maximum number)|maximum tools|too many (tools|functions)|at most \d+ (function|tool)/i;
const LIMIT = /(?:maximum (?:length|number of items is|is|of)|at most|limit (?:is|of)) (\d+)/i;
/** After this many searches, the tools that are known to be accepted have to do. */
const MOST_SEARCHES = 4;

/** Which tools a provider is offered, and in what form. It gives way only as far as the provider's refusals demand. */
export class ToolOffer {
  readonly #log: (line: string) => void;
  readonly #plain = new Map<string, ToolDefinition["parameters"]>();
  readonly #leftOut = new Set<string>();
  #longestDescription: number | undefined;

  constructor(log: (line: string) => void) {
    this.#log = log;
  }

  of(tools: ToolDefinition[]): ToolDefinition[] {
    return tools
      .filter(({ name }) => !this.#leftOut.has(name))
      .map((tool) => ({
        ...tool,
        description: tool.description?.slice(0, this.#longestDescription).toWellFormed(),
        parameters: this.#plain.get(tool.name) ?? tool.parameters,
      }));
  }

  /** Learns from a refusal that says what is wrong with the tools that were offered. False where it does not. */
  learn(words: string, offered: ToolDefinition[]): boolean {
    const limit = Number(LIMIT.exec(words)?.[1]);
    if (/\btools\W.*description.*too long/i.test(words) && limit < (this.#longestDescription ?? Infinity)) {
      this.#longestDescription = limit;
      this.#log(`the provider takes tool descriptions of ${limit} characters, so longer ones are cut`);
      return true;
    }
    if (TOO_MANY.test(words) && limit > 0 && !/\btools[.[]\d+\]?\.(?!function_declarations\W\s)/.test(words))
      return this.#keepFirst(limit, offered);
    const culprits = culpritsIn(words, offered);
    return culprits.filter((tool) => this.#giveWayOn(tool)).length > 0;
  }

  /**
   * Finds by trial what is wrong with a list that was refused with no reason that `learn` knows. False where the
   * fault is not with a tool that can be spared. `accepts` sends a probe.
   */
  async search(tools: ToolDefinition[], accepts: (tools: ToolDefinition[]) => Promise<boolean>): Promise<boolean> {
    const essential = tools.filter((tool) => tool.essential);
    if (this.of(tools).length === essential.length || !(await accepts(essential))) return false;
    let accepted = essential.length;
    for (let searches = 1; ; searches++) {
      const offered = this.of(tools);
      for (let refused = offered.length; refused - accepted > 1; ) {
        const middle = Math.floor((accepted + refused) / 2);
        if (await accepts(offered.slice(0, middle))) accepted = middle;
        else refused = middle;
      }
      const culprit = offered[accepted];
      // An outage that has just ended would look like the fault of the last tool.
      if (!culprit || (await accepts(offered.slice(0, accepted + 1)))) return true;
      // A tool that is accepted with no others was one too many.
      if (await accepts([...essential, culprit])) return this.#keepFirst(accepted, offered);
      if (searches > MOST_SEARCHES) return this.#keepFirst(accepted, offered);
      // What a provider dislikes in one schema is likely in others of the same server.
      if (searches === 2) for (const tool of offered.slice(accepted + 1)) this.#simplify(tool);
      this.#giveWayOn(culprit);
      if (await accepts(tools)) return true;
    }
  }

  #simplify({ name, parameters }: ToolDefinition): void {
    this.#plain.set(name, plainSchema(parameters));
  }

  #giveWayOn(tool: ToolDefinition): boolean {
    if (!this.#plain.has(tool.name)) {
      this.#simplify(tool);
      this.#log(`the provider refuses the schema of the tool ${tool.name}, so it is offered a simpler one`);
      return true;
    }
    if (tool.essential) return false;
    this.#leftOut.add(tool.name);
    this.#log(`warning: the provider refuses the tool ${tool.name}, so the model works without it`);
    return true;
  }

  #keepFirst(count: number, offered: ToolDefinition[]): boolean {
    const names = offered.slice(count).flatMap(({ name, essential }) => (essential ? [] : name));
    if (names.length === 0) return false;
    for (const name of names) this.#leftOut.add(name);
    this.#log(
      `warning: the provider takes only ${count} of the ${offered.length} tools, so the model works without ` +
        `${names.join(", ")}; choose which with "disabledTools" in ARP_AGENT_MCP_CONFIG`,
    );
    return true;
  }
}

/** OpenAI gives a tool's name, Anthropic its place in the list, and Gemini its place in a list of its own. */
function culpritsIn(words: string, offered: ToolDefinition[]): ToolDefinition[] {
  const name = /schema for (?:function|tool) ['"`]([\w-]+)/i.exec(words)?.[1];
  if (name) return offered.filter((tool) => tool.name === name);
  const place = /function_?declarations/i.test(words) ? /function_?declarations\[(\d+)/gi : /\btools[.[](\d+)/g;
  const places = new Set([...words.matchAll(place)].map((match) => Number(match[1])));
  return offered.filter((_, index) => places.has(index));
}
