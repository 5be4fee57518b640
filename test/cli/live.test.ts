import { once } from "node:events";
import { connect, createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { removeOld } from "../../src/core/retention/retention.ts";
import { create, remove, update } from "../support/actor.ts";
import { Cli } from "../support/cli.ts";
import { indexed } from "../support/search.ts";
import { useServer } from "../support/server.ts";
import { CANCEL, startFlow, task } from "../support/workflows.ts";

const arp = useServer();

/** A way to the server that can be cut, or that loses the answer to the first request with `loseAnswerTo` in it. */
async function openLine({ loseAnswerTo } = {}) {
  const sockets = new Set();
  let isUp = true;
  const server = createServer((near) => {
    if (!isUp) return near.destroy();
    const far = connect(new URL(arp.url).port, "127.0.0.1");
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(socket);
      socket
        .on("error", () => {})
        .on("close", () => other.destroy())
        .pipe(other);
    }
    near.on("data", (bytes) => {
      if (!loseAnswerTo || !bytes.includes(loseAnswerTo)) return;
      loseAnswerTo = undefined;
      far
        .unpipe(near)
        .once("data", () => near.destroy())
        .resume();
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const cut = () => {
    isUp = false;
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => cut(server.close()));
  const mend = () => {
    isUp = true;
  };
  return { url: `http://127.0.0.1:${server.address().port}`, cut, mend };
}

async function watching(actor, command) {
  const line = await openLine();
  const watch = new Cli(actor.with(line)).start(`${command} --json`);
  await watch.says("Connected.");
  const whileCut = async (work) => {
    line.cut();
    await watch.says("reconnecting");
    await work();
    line.mend();
  };
  return Object.assign(watch, { whileCut });
}

test("task watch prints each change to one's own tasks once, also those during an outage", async () => {
  const ann = await arp.user();
  const give = (title, to = ann) => arp.admin.get(...create("Task", { title, assigneeId: to.id }));
  await give("before");
  const watch = await watching(ann, "task watch");
  const { id } = await give("first");
  await expect.poll(watch.events).toMatchObject([{ id, status: { code: "open" } }]);
  await watch.whileCut(async () => {
    await give("not hers", arp.admin);
    await arp.admin.get(...update("Task", id, { title: "renamed" }));
  });
  await watch.says("Reconnected.");
  await arp.admin.get(...remove("Task", id));
  await expect
    .poll(() => watch.events().map(({ event, title }) => `${event} ${title}`))
    .toEqual(["taskCreated first", "taskUpdated renamed", "taskDeleted renamed"]);
});

test("task watch says where changes were removed during an outage, and goes on", async () => {
  const ann = await arp.user();
  const watch = await watching(ann, "task watch");
  await watch.whileCut(async () => {
    await ann.get(...create("Task", { title: "removed", assigneeId: ann.id }));
    await indexed(arp);
    await removeOld(arp.core, 0);
    await arp.admin.get(...create("Task", { title: "kept", assigneeId: ann.id }));
  });
  await watch.says("Some changes may be missing here");
  await expect.poll(watch.events).toMatchObject([{ title: "kept" }]);
});

test("message watch prints what one receives, and ends when the sign-in does", async () => {
  const ann = await arp.user();
  const watch = await watching(ann, "message watch");
  await ann.get(...create("Message", { content: "sent", receivers: ["1"] }));
  await arp.admin.get(...create("Message", { content: "received", receivers: [ann.id] }));
  await expect.poll(watch.events).toMatchObject([{ content: "received", sender: { email: "admin@example.com" } }]);
  await ann.get("mutation { logout }");
  expect(await watch.ended).toMatchObject({ code: 1, stderr: expect.stringContaining("arp: not authenticated") });
});

test("inbox --follow repeats nothing after a reconnect, and only acknowledging empties the inbox", async () => {
  const ann = await arp.user();
  const send = (content) => arp.admin.get(...create("Message", { content, receivers: [ann.id] }));
  await send("one");
  const watch = await watching(ann, "inbox --follow");
  await expect.poll(watch.events).toHaveLength(1);
  await watch.whileCut(() => send("two"));
  await expect.poll(() => watch.events().map((item) => item.event.record.content)).toEqual(["one", "two"]);

  const cli = new Cli(ann);
  const [first, second] = await cli.json("inbox");
  expect(await cli.json(`inbox ack ${first.id}`)).toEqual({ acknowledged: 1 });
  expect(await cli.json("inbox --ack")).toEqual([second]);
  await send("three");
  expect(await cli.json("inbox ack --all")).toEqual({ acknowledged: 1 });
  await watching(ann, "inbox --follow --ack");
  await send("four");
  await expect.poll(() => ann.get("{ inbox { id } }")).toEqual([]);
});

test("instance watch shows the nodes change, and exits 0 where the instance completed during an outage", async () => {
  const flow = await startFlow(arp.admin, { a: task(), b: task(["a"]) });
  const watch = await watching(arp.admin, `workflow instance watch ${flow.id}`);
  await flow.complete("a");
  await expect.poll(watch.events).toHaveLength(5);
  await watch.whileCut(() => flow.complete("b"));
  expect((await watch.ended).code).toBe(0);
  expect(watch.events().map(({ nodeKey = "instance", status }) => `${nodeKey} ${status}`)).toEqual([
    "instance running",
    "a running",
    "b pending",
    "a completed",
    "b running",
    "b completed",
    "instance completed",
  ]);
});

test("instance watch exits 1 where the instance is cancelled, then or before", async () => {
  const flow = await startFlow(arp.admin, { a: task() });
  const watch = await watching(arp.admin, `workflow instance watch ${flow.id}`);
  await flow.ask(CANCEL);
  const ending = { code: 1, stderr: expect.stringContaining("ended as cancelled") };
  expect(await watch.ended).toMatchObject(ending);
  expect(await new Cli(arp.admin).run(`workflow instance watch ${flow.id}`)).toMatchObject(ending);
});

test("api streams a subscription", async () => {
  const ann = await arp.user();
  await arp.admin.get(...create("Task", { title: "x", assigneeId: ann.id }));
  const watch = await watching(ann, "api 'subscription { inbox { kind } }'");
  await expect.poll(watch.events).toEqual([{ data: { inbox: { kind: "taskCreated" } } }]);
});

test("a creation whose answer is lost is sent again, and makes one record", async () => {
  const cli = new Cli(arp.admin.with(await openLine({ loseAnswerTo: "createTask" })));
  const { id } = await cli.json("task create --title unique");
  expect(await arp.admin.get('{ tasks(filter: { text: "unique" }) { id } }')).toEqual([{ id }]);
});

test("a server that is away is named, also by a watch", async () => {
  const line = await openLine();
  line.cut();
  const cli = new Cli(arp.admin.with(line));
  for (const command of ["task list", "task watch", "inbox --follow"])
    expect(await cli.error(command)).toContain(`cannot reach the server at ${line.url}`);
});
