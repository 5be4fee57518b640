import { createHmac } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { describe, expect, onTestFinished, test } from "vitest";
import { checkSignature } from "../../src/core/access/signatures.ts";
import { tidyUp } from "../../src/core/core.ts";
import { startTestServer, useServer } from "../support/server.ts";
import { addTemplate, Flow, postHook, trigger } from "../support/workflows.ts";

const CREATE_KEY =
  "mutation($input: NewApiKey!) { createApiKey(input: $input) { secret apiKey { id signatureScheme } } }";
const ROTATE =
  "mutation($id: ID!, $grace: Int, $signing: HookSigning) { rotateApiKey(id: $id, graceSeconds: $grace, signing: $signing) { apiKey { id } } }";
const FORM = { "content-type": "application/x-www-form-urlencoded" };
const SECRET = `whsec_${Buffer.from("a secret of thirty-two bytes....").toString("base64")}`;
const DAY = 86_400_000;

const hex = (secret, text) => createHmac("sha256", secret).update(text).digest("hex");
const now = () => Math.floor(Date.now() / 1000);

/** The headers that each sender puts on a delivery. */
const SENDERS = {
  GITHUB: (body, { secret = SECRET, id }) => ({
    "x-hub-signature-256": `sha256=${hex(secret, body)}`,
    "x-github-delivery": id,
  }),
  SLACK: (body, { secret = SECRET, time = now() }) => ({
    "x-slack-signature": `v0=${hex(secret, `v0:${time}:${body}`)}`,
    "x-slack-request-timestamp": time,
  }),
  STRIPE: (body, { secret = SECRET, time = now() }) => ({
    "stripe-signature": `t=${time},v1=${hex("former", body)},v1=${hex(secret, `${time}.${body}`)},v0=00`,
  }),
  STANDARD_WEBHOOKS: (body, { secret = SECRET, time = now(), id }) => ({
    "webhook-id": id,
    "webhook-timestamp": time,
    "webhook-signature": `v1a,AAAA v1,AAAA ${new Webhook(secret).sign(id, new Date(time * 1000), body)}`,
  }),
};

async function addHook(arp, scheme, fields = {}) {
  const { id } = await addTemplate(arp.admin, { hook: trigger([], { webhook: true }) });
  const input = { name: "hook", workflowTemplateId: id, signing: scheme && { scheme, secret: SECRET }, ...fields };
  const { secret, apiKey } = await arp.admin.get(CREATE_KEY, { input });
  const post = (body, headers, query = "") => postHook(arp.url, id + query, body, headers);
  const deliver = (eventId, signing = {}) => {
    const body = `{"id": "${eventId}", "event_id": "${eventId}", "name": "Zoë", "attempt": ${signing.time ?? 0}}`;
    return post(body, SENDERS[scheme](body, { id: eventId, ...signing }));
  };
  const contexts = async () =>
    (await arp.admin.get("query($id: ID) { workflowInstances(filter: { templateId: $id }) { context } }", { id })).map(
      ({ context }) => JSON.parse(context),
    );
  return { id, secret, key: apiKey, post, deliver, contexts };
}

test("the examples in GitHub's and Slack's documentation are valid", () => {
  const check = (scheme, secret, body, headers) =>
    checkSignature(
      scheme,
      secret,
      { body: Buffer.from(body), header: (name) => headers[name] },
      new Date(1531420618000),
    );
  const command =
    "token=xyzz0WbapA4vBCDEFasx0q6G&team_id=T1DC2JH3J&team_domain=testteamnow&channel_id=G8PSS9T3V&channel_name=foobar&user_id=U2CERLKJA&user_name=roadrunner&command=%2Fwebhook-collect&text=&response_url=https%3A%2F%2Fhooks.slack.com%2Fcommands%2FT1DC2JH3J%2F397700885554%2F96rGlfmibIGlgcZRskXaIFfN&trigger_id=398738663015.47445629121.803a0bc887a14d10d2c447fce8b6703c";
  expect([
    check("GITHUB", "It's a Secret to Everybody", "Hello, World!", {
      "x-hub-signature-256": "sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17",
    }),
    check("SLACK", "8f742231b10e8888abcd99yyyzzz85a5", command, {
      "x-slack-request-timestamp": "1531420618",
      "x-slack-signature": "v0=a2114d57b48eac39b9ad189dd8316235a7b4a8d21a10bd27519666489c69b503",
    }),
  ]).toEqual(["valid", "valid"]);
});

describe("hooks", () => {
  const arp = useServer({ ARP_SECRET_KEY: "a long phrase that only this test knows", ARP_LOG_LEVEL: "debug" });

  test.each(Object.keys(SENDERS))("%s gets in by its signature, and starts one run for each event", async (scheme) => {
    const [hook, other] = [await addHook(arp, scheme), await addHook(arp)];
    const [first, again] = await Promise.all([hook.deliver("a"), hook.deliver("a", { time: now() - 200 })]);
    expect([first.status, again, hook.key.signatureScheme]).toEqual([202, first, scheme]);
    await hook.deliver("b");

    const refused = await Promise.all([
      hook.deliver("c", { secret: "whsec_b3RoZXI=" }),
      hook.post('{"id": "d"}', SENDERS[scheme]('{"id": "e"}', { id: "d" })),
      hook.post("{}", {}),
      other.post("{}", SENDERS[scheme]("{}", { id: "f" })),
    ]);
    expect(refused.map(({ status }) => status)).toEqual([401, 401, 401, 401]);
    expect(await hook.contexts()).toMatchObject([{ id: "a", name: "Zoë" }, { id: "b" }]);
  });

  test.each(["SLACK", "STRIPE", "STANDARD_WEBHOOKS"])("%s is refused outside its five minutes", async (scheme) => {
    const hook = await addHook(arp, scheme);
    for (const time of [now() - 400, now() + 400]) {
      const { status, body } = await hook.deliver("a", { time });
      expect([status, body.errors[0].message]).toEqual([401, expect.stringContaining("timestamp")]);
    }
  });

  test("Slack's challenge and GitHub's ping are answered and start nothing, and a slash command gets its 200", async () => {
    const [slack, github] = [await addHook(arp, "SLACK"), await addHook(arp, "GITHUB")];
    const send = (body, headers, signing = {}) => slack.post(body, { ...headers, ...SENDERS.SLACK(body, signing) });
    const challenge = '{"type": "url_verification", "challenge": "3eZb"}';
    expect(await send(challenge)).toEqual({ status: 200, body: { challenge: "3eZb" } });
    expect((await send(challenge, {}, { secret: "other" })).status).toBe(401);
    const ping = await github.post("{}", { ...SENDERS.GITHUB("{}", { id: "a" }), "x-github-event": "ping" });
    expect([ping.status, await github.contexts()]).toEqual([200, []]);

    const time = now();
    const command = await send("command=%2Fdeploy&text=a+b", FORM, { time });
    expect(command).toMatchObject({ status: 200, body: { text: `Started run ${command.body.instanceId}.` } });
    await send("command=%2Fdeploy&text=a+b", FORM, { time });
    expect(await slack.contexts()).toEqual([{ command: "/deploy", text: "a b" }]);
  });

  test("JSON stays JSON, a form gives its fields or its lone payload, and anything else is refused", async () => {
    const hook = await addHook(arp);
    const send = (body, headers = FORM) => hook.post(body, { ...headers, "x-api-key": hook.secret });
    const multipart = new FormData();
    multipart.append("name", "Zoë");
    await send('{"a": "b=c&d"}');
    await send("tag=1&tag=2&name=Zo%C3%AB&off=100%&__proto__=x");
    await send(`payload=${encodeURIComponent('{"n": 1}')}`);
    await send("payload=%7B%7D&also=");
    await send(multipart, {});
    expect((await hook.contexts()).map((context) => JSON.stringify(context))).toEqual([
      '{"a":"b=c&d"}',
      '{"tag":["1","2"],"name":"Zoë","off":"100%","__proto__":"x"}',
      '{"n":1}',
      '{"payload":"{}","also":""}',
      '{"name":"Zoë"}',
    ]);

    multipart.append("scan", new Blob(["x"]));
    const refused = [
      send('{"a": "b=c",}'),
      send("words"),
      send("a=b", {}),
      send("payload=%7Bx"),
      send("a=Zo%EB"),
      send(multipart, {}),
    ];
    expect((await Promise.all(refused)).map(({ status, body }) => `${status} ${body.errors[0].message}`)).toEqual([
      ...Array(4).fill(expect.stringMatching(/^400 the body is not valid JSON/)),
      "400 the form is not encoded as UTF-8",
      expect.stringMatching(/^400 .*"scan" is a file/),
    ]);
  });

  test("only a template's own key may stand in the URL, and no log has it", async () => {
    const [hook, other] = [await addHook(arp), await addHook(arp)];
    const { secret: wide } = await arp.admin.get(CREATE_KEY, { input: { name: "wide" } });
    const keys = [hook.secret, other.secret, wide, arp.admin.token, ""];
    const answers = await Promise.all(keys.map((key) => hook.post("{}", {}, `?key=${key}`)));
    expect(answers.map(({ status }) => status)).toEqual([202, 403, 401, 401, 401]);
    expect((await hook.post("{}", { "x-api-key": wide }, "?key=anything")).status).toBe(202);
    expect(JSON.stringify(arp.logs)).toContain('"route":"/hooks"');
    expect(keys.filter((key) => key && JSON.stringify(arp.logs).includes(key))).toEqual([]);
  });

  test("a signature gives no more than the key's user may do", async () => {
    const [stranger, member] = [await arp.user(), await arp.user({ roles: ["user"] })];
    expect((await (await addHook(arp, "GITHUB", { userId: stranger.id })).deliver("a")).status).toBe(403);
    const { body } = await (await addHook(arp, "GITHUB", { userId: member.id })).deliver("a");
    expect(await new Flow(arp.admin, body.instanceId).read("startedBy { id }")).toEqual({
      startedBy: { id: member.id },
    });
  });

  test("a signing secret is stored encrypted, is in no event, and must be able to work", async () => {
    const hook = await addHook(arp, "STRIPE");
    const stored = await arp.sql(
      "SELECT api_keys::text AS row FROM api_keys UNION ALL SELECT events::text FROM events",
    );
    expect(JSON.stringify([stored, arp.logs])).not.toContain(SECRET);
    expect(JSON.stringify(await arp.sql("SELECT * FROM events"))).not.toContain("aes-256-gcm");
    const refusal = async (input) =>
      (await arp.admin.send(CREATE_KEY, { input: { name: "x", ...input } })).errors[0].message;
    const signing = (scheme, secret) => ({ workflowTemplateId: hook.id, signing: { scheme, secret } });
    expect(await refusal({ signing: { scheme: "GITHUB", secret: "s" } })).toMatch(/give a workflowTemplateId/);
    expect(await refusal(signing("SLACK", " "))).toBe("the signing secret cannot be empty");
    expect(await refusal(signing("STANDARD_WEBHOOKS", "not base64!"))).toMatch(/whsec_ followed by base64/);
  });
});

test("rotation keeps or replaces the secret, and a redelivery stays known through it and for a month", async () => {
  const arp = await startTestServer();
  onTestFinished(() => arp.stop());
  const hook = await addHook(arp, "STRIPE");
  const first = await hook.deliver("a");
  const { apiKey } = await arp.admin.get(ROTATE, { id: hook.key.id });
  expect(await hook.deliver("a")).toEqual(first);

  const signing = { scheme: "STRIPE", secret: "whsec_new" };
  const rotated = await arp.admin.get(ROTATE, { id: apiKey.id, grace: 600, signing });
  expect([await hook.deliver("a"), await hook.deliver("a", signing)]).toEqual([first, first]);

  arp.skipTime(29 * DAY);
  await tidyUp(arp.core);
  const time = now() + (29 * DAY) / 1000;
  expect([(await hook.deliver("a", { time })).status, await hook.deliver("a", { ...signing, time })]).toEqual([
    401,
    first,
  ]);
  await arp.admin.get("mutation($id: ID!) { revokeApiKey(id: $id) }", rotated.apiKey);
  expect((await hook.deliver("b", { ...signing, time })).status).toBe(401);
});
