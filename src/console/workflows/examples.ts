import pipeline from "../../../examples/workflows/document-pipeline.json?raw";
import quality from "../../../examples/workflows/image-quality-review.json?raw";
import incident from "../../../examples/workflows/incident-triage.json?raw";
import invoice from "../../../examples/workflows/invoice-approval.json?raw";
import routing from "../../../examples/workflows/keyword-routing.json?raw";
import ocrReview from "../../../examples/workflows/ocr-review.json?raw";
import onboarding from "../../../examples/workflows/onboarding.json?raw";
import order from "../../../examples/workflows/order-fulfilment.json?raw";
import scannedInvoice from "../../../examples/workflows/scanned-invoice.json?raw";
import byLayout from "../../../examples/workflows/segmentation-by-layout.json?raw";
import byPrompt from "../../../examples/workflows/segmentation-by-prompt.json?raw";
import shipping from "../../../examples/workflows/shipping.json?raw";
import support from "../../../examples/workflows/support-reply.json?raw";
import uptime from "../../../examples/workflows/uptime-check.json?raw";
import report from "../../../examples/workflows/weekly-report.json?raw";

export interface Example {
  id: string;
  name: string;
  description: string;
  definition: string;
  /** For a first run. */
  context?: object;
}

/** The path of the schema means nothing away from the file. */
const withoutSchema = (text: string): string => text.replace(/^\s*"\$schema".*\n/m, "");

/** These run on an empty server. */
export const FIRST_EXAMPLES: Example[] = [
  {
    id: "invoice-approval",
    name: "Invoice approval",
    description: "One person reads an invoice, and a second approves a large one.",
    definition: withoutSchema(invoice),
    context: { number: "A-1042" },
  },
  {
    id: "incident-triage",
    name: "Incident triage",
    description: "An alert is judged, and escalated if nobody answers.",
    definition: withoutSchema(incident),
    context: { summary: "Checkout is slow" },
  },
  {
    id: "onboarding",
    name: "Onboarding",
    description: "Several people prepare for a new colleague side by side.",
    definition: withoutSchema(onboarding),
    context: { name: "Robin", remote: true },
  },
  {
    id: "weekly-report",
    name: "Weekly report",
    description: "Starts itself every Monday, with a review that cannot hold it up.",
    definition: withoutSchema(report),
    context: {},
  },
];

export const EXAMPLES: Example[] = [
  ...FIRST_EXAMPLES,
  {
    id: "order-fulfilment",
    name: "Order fulfilment",
    description: "Checks each line of an order, and ships it. Needs connectors, and the workflow Shipping.",
    definition: withoutSchema(order),
  },
  {
    id: "shipping",
    name: "Shipping",
    description: "Ships one order, for Order fulfilment. Needs a connector.",
    definition: withoutSchema(shipping),
  },
  {
    id: "support-reply",
    name: "Support reply",
    description: "A model leads workers and a person to an answer. Needs a model.",
    definition: withoutSchema(support),
  },
  {
    id: "uptime-check",
    name: "Uptime check",
    description: "Calls a service on a schedule, and acts when it is down. Needs a connector.",
    definition: withoutSchema(uptime),
  },
  {
    id: "scanned-invoice",
    name: "Scanned invoice",
    description: "Reads an uploaded invoice, and has its total approved beside the picture.",
    definition: withoutSchema(scannedInvoice),
  },
  {
    id: "document-pipeline",
    name: "Document pipeline",
    description: "Reads and describes an upload, and asks a person about a duplicate.",
    definition: withoutSchema(pipeline),
  },
  {
    id: "keyword-routing",
    name: "Keyword routing",
    description: "Routes a scan by a word in it.",
    definition: withoutSchema(routing),
  },
  {
    id: "segmentation-by-layout",
    name: "Segmentation by layout",
    description: "Cuts a page into its regions, and reads each by itself.",
    definition: withoutSchema(byLayout),
  },
  {
    id: "segmentation-by-prompt",
    name: "Segmentation by prompt",
    description: "Finds the regions that you name, for a person to check. Needs a model.",
    definition: withoutSchema(byPrompt),
  },
  {
    id: "image-quality-review",
    name: "Image quality review",
    description: "Has a poor image taken again. Needs a model.",
    definition: withoutSchema(quality),
  },
  {
    id: "ocr-review",
    name: "OCR review",
    description: "Has a reading proofread, and asks a person about what stays in doubt. Needs a model.",
    definition: withoutSchema(ocrReview),
  },
];
