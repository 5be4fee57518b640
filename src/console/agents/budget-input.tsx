import { TextInput } from "../forms/inputs.tsx";

export const budgetOf = (text: string): number | null => (text.trim() ? Number(text) : null);

const check = (text: string): string | undefined =>
  /^\d{1,9}$/.test(text.trim()) ? undefined : "Enter a whole number of up to nine digits";

export function BudgetInput() {
  return <TextInput name="budget" label="Daily token budget" isOptional hint="Empty means no limit." check={check} />;
}
