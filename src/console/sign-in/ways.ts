import { useQuery } from "@tanstack/react-query";
import { ArpError } from "../../client/index.ts";

/** The routes under /api/sign-in, which need no credential. */
export async function askServer<Answer>(route: string, body?: object): Promise<Answer> {
  const request = body && {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  };
  const answer = await fetch(`/api/sign-in/${route}`, request)
    .then((response) => response.json())
    .catch((error) => Promise.reject(ArpError.of("UNREACHABLE", "the server cannot be reached", error)));
  if (answer.errors) throw new ArpError(answer.errors);
  return answer;
}

export interface Ways {
  hasMail: boolean;
  singleSignOn: { provider: string; startUrl: string } | null;
}

export const useWays = () => useQuery({ queryKey: ["ways"], queryFn: () => askServer<Ways>("ways") });
