export const USER_AGENT = "arp command line";
const CONNECT_MS = 10_000;
/** Longer than the longest wait that the server makes on purpose. */
const SILENCE_MS = 60_000;

interface Request {
  method: string;
  headers: Record<string, string>;
  body: string;
  signal: AbortSignal | undefined;
}

/**
 * As much of `fetch` as the client uses. Node's own takes longer to load than a whole command takes to run.
 * It follows no redirect, so a password goes nowhere but to the address that was given.
 */
function post(url: string, { body, ...options }: Request): Promise<Pick<Response, "status" | "text">> {
  const { request } = url.startsWith("https:")
    ? process.getBuiltinModule("node:https")
    : process.getBuiltinModule("node:http");
  return new Promise((resolve, reject) => {
    const sent = request(
      url,
      { ...options, headers: { "user-agent": USER_AGENT, ...options.headers }, timeout: CONNECT_MS },
      (response) => {
        const text = async (): Promise<string> => Buffer.concat(await response.toArray()).toString();
        resolve({ status: response.statusCode ?? 0, text });
      },
    );
    // This takes over from the first timeout once the socket is connected.
    sent.setTimeout(SILENCE_MS, () => sent.destroy(new Error("no answer in time")));
    sent.on("error", reject).end(body);
  });
}

export const quickFetch = post as unknown as typeof fetch;
