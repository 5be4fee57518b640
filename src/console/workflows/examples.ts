import incident from "../../../examples/workflows/incident-triage.json?raw";
import invoice from "../../../examples/workflows/invoice-approval.json?raw";
import onboarding from "../../../examples/workflows/onboarding.json?raw";
import report from "../../../examples/workflows/weekly-report.json?raw";

export interface Example {
  id: string;
  name: string;
  description: string;
  definition: string;
  context: object;
}

/** The path of the schema means nothing away from the file. */
const withoutSchema = (text: string): string => text.replace(/^\s*"\$schema".*\n/m, "");

export const EXAMPLES: Example[] = [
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
