import "../task.css";

/** A label has the same colour everywhere, and nobody has to choose it. */
const hueOf = (label: string): number =>
  [...label].reduce((hue, letter) => (hue * 31 + 47 * (letter.codePointAt(0) ?? 0)) % 359, 0);

export function LabelDot({ label }: { label: string }) {
  return <span className="label-dot" style={{ background: `oklch(0.68 0.15 ${hueOf(label)})` }} />;
}

export function Labels({ labels, most = labels.length }: { labels: string[]; most?: number }) {
  return (
    <>
      {labels.slice(0, most).map((label) => (
        <span key={label} className="tag label">
          <LabelDot label={label} />
          <bdi className="clipped">{label}</bdi>
        </span>
      ))}
      {labels.length > most && (
        <span className="tag label" title={labels.slice(most).join(", ")}>
          +{labels.length - most}
        </span>
      )}
    </>
  );
}
