/** What the server and the consent page tell each other. */

export interface ConsentQuestion {
  /** The host's own word for itself. */
  name: string;
  /** The site that serves its metadata document, if it has one. That much is proven. */
  publisher: string | null;
  redirectUri: string;
  isCommandLine: boolean;
  /** Those that the person may have it act as. */
  agents: { id: string; name: string | null; email: string }[];
}

export interface ConsentAnswer {
  allow: boolean;
  agentId?: string | null | undefined;
  serviceId?: string | null | undefined;
}
