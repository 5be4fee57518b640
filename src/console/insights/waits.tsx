import { Link } from "wouter";
import type { Schema } from "../../client/index.ts";
import { spanOf } from "../../core/values/span.ts";
import { humanized } from "../ui/words.ts";

/** For each step a bar as long as its slowest wait, darker up to the median. */
export function Waits({ label, steps }: { label: string; steps: Schema.StepWait[] }) {
  const longest = steps.reduce((most, { slowestSeconds }) => Math.max(most, slowestSeconds ?? 0), 0.001);
  const widthOf = (seconds: number | null) => ({ width: `${(100 * (seconds ?? 0)) / longest}%` });
  return (
    <table className="figures waits-plot" aria-label={label}>
      <thead>
        <tr>
          <th scope="col">Wait at each step</th>
          <th scope="col">
            <i className="median" />
            Median
          </th>
          <th scope="col">
            <i />
            Slowest
          </th>
        </tr>
      </thead>
      <tbody>
        {steps.map(({ nodeKey, medianSeconds, slowestSeconds, slowestRunId, waiting, longestWaitingSeconds }) => (
          <tr key={nodeKey}>
            <th scope="row">
              {humanized(nodeKey)}
              {waiting > 0 && (
                <p className="muted small">{`${waiting.toLocaleString()} waiting, for ${waiting > 1 ? "up to " : ""}${spanOf(longestWaitingSeconds ?? 0)}`}</p>
              )}
              {slowestSeconds !== null && (
                <span className="wait-bar">
                  <i style={widthOf(slowestSeconds)} />
                  <i className="median" style={widthOf(medianSeconds)} />
                </span>
              )}
            </th>
            <td>{medianSeconds === null ? "–" : spanOf(medianSeconds)}</td>
            <td>
              {slowestSeconds === null ? (
                "–"
              ) : (
                <Link
                  href={`/runs/${slowestRunId}?${new URLSearchParams({ node: nodeKey })}`}
                  title={`Run #${slowestRunId}`}
                >
                  {spanOf(slowestSeconds)}
                </Link>
              )}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
