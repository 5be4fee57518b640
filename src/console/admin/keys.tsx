import { useUserChoices } from "../api/choices.ts";
import { useRead } from "../api/read.ts";
import { useViewer } from "../api/viewer.ts";
import { Keys } from "../keys/keys.tsx";
import { NewKey } from "../keys/new-key.tsx";
import { Filter } from "../ui/filter.tsx";
import { useParam } from "../ui/page.tsx";
import { AdminPage } from "./admin-page.tsx";

export function AllKeys() {
  const { me } = useViewer();
  const userId = useParam("user")[0] ?? me.id;
  const others = useUserChoices().filter(({ value }) => value !== me.id);
  const owner = useRead({ user: { $: { id: userId }, isManageable: true } }, { tables: ["users", "roles"] }).data?.user;
  const mayChange = userId === me.id || owner?.isManageable === true;
  return (
    <AdminPage actions={mayChange && <NewKey userId={userId} look="primary" />}>
      <Filter label="Keys of" param="user" all="You" choices={others} />
      <Keys userId={userId} mayChange={mayChange} />
    </AdminPage>
  );
}
