import { CircleAlert } from "lucide-react";
import { useEffect } from "react";
import { Button } from "../ui/button.tsx";
import { Empty } from "../ui/states.tsx";

let failedWhileCutOff = false;

/** A browser does not ask again for a script that failed to load, so only a reload brings its page back. */
export function Broken({ isConnected }: { isConnected: boolean }) {
  useEffect(() => {
    if (!isConnected) failedWhileCutOff = true;
    else if (failedWhileCutOff) location.reload();
  }, [isConnected]);

  return (
    <Empty
      icon={CircleAlert}
      title="This page could not be shown"
      action={<Button label="Reload" onClick={() => location.reload()} />}
    >
      The server may be out of reach, or may have been updated since you opened the console.
    </Empty>
  );
}
