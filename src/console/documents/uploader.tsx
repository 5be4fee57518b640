import { Upload as UploadIcon } from "lucide-react";
import { useEffect, useRef, useState } from "react";
import { createPortal } from "react-dom";
import { sizeInWords } from "../../core/values/sizes.ts";
import { useStore } from "../api/store.ts";
import { useViewer } from "../api/viewer.ts";
import { Button, type ButtonLook } from "../ui/button.tsx";
import { addUploads, type Destination, dismiss, retry, uploads } from "./uploads.ts";

interface Props {
  to: Destination;
  button: ButtonLook;
  /** Shown while files are dragged over the window. */
  dropHint: string;
}

/** A button that picks files. While it is on the page, files may also be dropped anywhere in the window. */
export function Uploader(props: Props) {
  return useViewer().can("document:create") && <Picker {...props} />;
}

function Picker({ to, button, dropHint }: Props) {
  const input = useRef<HTMLInputElement>(null);
  const isDragging = useDrop((files) => addUploads(files, to));
  return (
    <>
      <Button {...button} onClick={() => input.current?.click()} />
      <input
        ref={input}
        type="file"
        multiple
        hidden
        onChange={({ target }) => {
          addUploads([...(target.files ?? [])], to);
          // Or picking the same file again would be no change.
          target.value = "";
        }}
      />
      {isDragging &&
        createPortal(
          <div className="drop-hint">
            <UploadIcon />
            {dropHint}
          </div>,
          document.body,
        )}
    </>
  );
}

/** Says whether files are being dragged over the window. */
function useDrop(onDrop: (files: File[]) => void): boolean {
  // Each element that the pointer crosses has an enter and a leave of its own.
  const [depth, setDepth] = useState(0);
  useEffect(() => {
    const ending = new AbortController();
    const on = (type: "dragenter" | "dragover" | "dragleave" | "drop", react?: (files: FileList) => void): void => {
      const listener = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        react?.(event.dataTransfer.files);
      };
      addEventListener(type, listener, { signal: ending.signal });
    };
    on("dragenter", () => setDepth((before) => before + 1));
    on("dragover");
    on("dragleave", () => setDepth((before) => Math.max(0, before - 1)));
    on("drop", (files) => {
      setDepth(0);
      onDrop([...files]);
    });
    return () => ending.abort();
  }, [onDrop]);
  return depth > 0;
}

/** All uploads under way or failed, or those to one task. */
export function UploadList({ taskId }: { taskId?: string }) {
  const shown = useStore(uploads).filter(({ to }) => !taskId || to.taskId === taskId);
  if (shown.length === 0) return null;
  return (
    <ul className="uploads" aria-label="Uploads">
      {shown.map((upload) => {
        const { key, file, sentBytes, state, error } = upload;
        return (
          <li key={key}>
            <bdi className="clipped">{file.name}</bdi>
            {state === "failed" ? (
              <span className="tone-bad" role="alert">
                Not uploaded. {error}
              </span>
            ) : (
              <span className="tokens">
                <progress aria-label={file.name} value={sentBytes} max={file.size || 1} />
                <span className="muted small">
                  {sizeInWords(sentBytes)} of {sizeInWords(file.size)}
                </span>
              </span>
            )}
            <div className="actions">
              {state === "failed" && <Button label="Try again" subject={file.name} onClick={() => retry(upload)} />}
              <Button
                label={state === "failed" ? "Dismiss" : "Cancel"}
                subject={file.name}
                look="quiet"
                onClick={() => dismiss(upload)}
              />
            </div>
          </li>
        );
      })}
    </ul>
  );
}
