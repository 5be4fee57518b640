import { LIMITS } from "../../core/values/limits.ts";
import { noteRefusal, refresh } from "../api/cache.ts";
import { arp, token } from "../api/session.ts";
import { createStore } from "../api/store.ts";
import { announce } from "../ui/toast.tsx";
import { explain } from "../ui/words.ts";

/** The files on their way to the server. They go on while the user looks at other pages. */

export interface Destination {
  serviceId?: string | null;
  taskId?: string;
}

export interface Upload {
  key: number;
  file: File;
  to: Destination;
  sentBytes: number;
  state: "waiting" | "sending" | "failed";
  error?: string;
  /** Set once its bytes have arrived, so that another try only finishes it, and makes no second document. */
  sentId?: string;
  cancelling: AbortController;
}

/** A browser has six connections to a server, and the console needs some of them. */
const AT_ONCE = 3;

export const uploads = createStore<Upload[]>([]);
let made = 0;

token.subscribe(() => {
  for (const upload of uploads.get()) dismiss(upload);
});
addEventListener("beforeunload", (event) => {
  if (uploads.get().some(({ state }) => state !== "failed")) event.preventDefault();
});

export function addUploads(files: File[], to: Destination): void {
  const added = files.map(
    (file): Upload => ({ key: ++made, file, to, sentBytes: 0, state: "waiting", cancelling: new AbortController() }),
  );
  uploads.set([...uploads.get(), ...added]);
  sendNext();
}

export function retry(upload: Upload): void {
  note(upload, { state: "waiting", sentBytes: 0 });
  sendNext();
}

export function dismiss({ key, cancelling }: Upload): void {
  cancelling.abort();
  uploads.set(uploads.get().filter((each) => each.key !== key));
}

function note({ key }: Upload, news: Partial<Upload>): void {
  uploads.set(uploads.get().map((each) => (each.key === key ? { ...each, ...news } : each)));
}

function sendNext(): void {
  const inState = (wanted: Upload["state"]): Upload[] => uploads.get().filter(({ state }) => state === wanted);
  for (const upload of inState("waiting").slice(0, AT_ONCE - inState("sending").length)) {
    note(upload, { state: "sending" });
    send(upload)
      .catch((error) => {
        noteRefusal(error);
        note(upload, { state: "failed", error: explain(error) });
      })
      .finally(sendNext);
  }
}

async function send(upload: Upload): Promise<void> {
  const id = upload.sentId ?? (await sendBytes(upload));
  note(upload, { sentId: id });
  await arp.mutate({ finishUpload: { $: { id }, id: true } }, upload.cancelling);
  await refresh(new Set(["documents"]));
  dismiss(upload);
  announce(`Uploaded ${upload.file.name}`);
}

async function sendBytes(upload: Upload): Promise<string> {
  const { file, to, cancelling } = upload;
  if (file.size > LIMITS.documentBytes) throw new Error("the file is larger than the limit of 100 MB");
  // A dropped folder passes for a file until it is read.
  await file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => Promise.reject(new Error("this is a folder, or a file that cannot be opened")));
  const input = { name: file.name, size: file.size, ...to };
  const { createUpload } = await arp.mutate({ createUpload: { $: { input }, id: true, url: true } }, cancelling);
  // `fetch` does not tell how much it has sent.
  const request = new XMLHttpRequest();
  request.open("PUT", arp.fileUrl(createUpload.url));
  request.responseType = "json";
  request.upload.onprogress = ({ loaded }) => note(upload, { sentBytes: loaded });
  cancelling.signal.addEventListener("abort", () => request.abort());
  await new Promise((resolve) => {
    request.onloadend = resolve;
    request.send(file);
  });
  if (request.status === 200) return createUpload.id;
  const cause = request.status === 0 ? "the connection was lost" : `the server answered HTTP ${request.status}`;
  throw new Error(request.response?.errors?.[0]?.message ?? cause);
}
