import { type StandIn, serveJson } from "./json-server.ts";

/** The API that the example workflows call as `shop`. Every order exists, and one with an even number wants too many lamps. */

const STOCK = new Map([
  ["paper", 400],
  ["pens", 90],
  ["lamp", 2],
]);

function orderOf(id: string): object {
  const lines = [
    { sku: "paper", quantity: 10 },
    { sku: "pens", quantity: 24 },
    { sku: "lamp", quantity: /[02468]$/.test(id) ? 5 : 1 },
  ];
  return { id, customer: "Example Studio", lines };
}

export function startSampleShop(): Promise<StandIn> {
  let shipments = 0;
  return serveJson(async (method, { pathname, searchParams }) => {
    const [, resource, id = ""] = pathname.split("/");
    if (resource === "" || resource === "health") return { ok: true };
    if (resource === "orders") return method === "POST" ? { sent: true } : orderOf(id);
    if (resource === "shipments" && method === "POST") return { tracking: `SAMPLE-${++shipments}` };
    const available = resource === "stock" ? STOCK.get(id) : undefined;
    return available === undefined
      ? null
      : { sku: id, available, inStock: available >= Number(searchParams.get("quantity")) };
  });
}
