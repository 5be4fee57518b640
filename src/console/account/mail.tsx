import { useRead } from "../api/read.ts";
import { useViewer } from "../api/viewer.ts";
import { write } from "../api/write.ts";
import { ActionButton } from "../ui/button.tsx";
import { Section } from "../ui/page.tsx";
import { periodOf } from "../ui/words.ts";

export function MailSection() {
  const { me } = useViewer();
  const selection = { mailNotifications: { enabled: true, available: true, delaySeconds: true } } as const;
  const mail = useRead(selection, { tables: [] }).data?.mailNotifications;
  if (!mail?.available || me.kind === "AGENT") return null;
  const { enabled, delaySeconds } = mail;
  const toggle = (
    <ActionButton
      label={enabled ? "Turn off mail" : "Turn on mail"}
      done={enabled ? "Mail is off" : "Mail is on"}
      act={() => write({ setMailNotifications: { $: { enabled: !enabled }, enabled: true } })}
    />
  );
  return (
    <Section title="Mail" actions={toggle}>
      <p className="muted">
        {enabled
          ? `What is still unread in your inbox after ${periodOf(delaySeconds ?? 0)} is mailed to you, in one message.`
          : "You get no mail about your inbox."}
      </p>
    </Section>
  );
}
