import type { Schema } from "../../client/index.ts";
import { reveal } from "../ui/secret.tsx";
import { SENDERS } from "./signing.tsx";

export const hookUrlOf = (templateId: string): string => `${location.origin}/hooks/${templateId}`;

/** `templateId` is that of the hook which the key is for, if any. */
export function revealKey(secret: string, templateId?: string | null, scheme?: Schema.SignatureScheme | null): void {
  const texts: Record<string, string> = { "API key": secret };
  if (templateId) {
    const url = hookUrlOf(templateId);
    texts["To start the workflow"] = `curl ${url} -H 'x-api-key: ${secret}' -d '{}'`;
    if (scheme) texts[`The address to give to ${SENDERS[scheme].name}`] = url;
    else texts["For a sender that cannot set a header"] = `${url}?key=${secret}`;
  }
  reveal({ title: "Your new key", advice: "Copy it now. It is shown only this once.", texts });
}
