import type { CoreOptions } from "../core/core.ts";
import { mailIn } from "./mail-settings.ts";
import { oidcIn } from "./oidc-settings.ts";
import { bucketIn, type Settings } from "./settings.ts";

export function coreSettingsOf(settings: Settings, ownUrl: string): CoreOptions["settings"] {
  return {
    jwtSecret: settings.JWT_SECRET,
    tokenTtlSeconds: settings.ARP_TOKEN_TTL,
    requestsPerMinute: settings.ARP_RATE_LIMIT,
    maxRetries: settings.WORKFLOW_MAX_RETRIES,
    retryDelaySeconds: settings.WORKFLOW_RETRY_DELAY,
    claimTimeoutSeconds: settings.ARP_CLAIM_TIMEOUT,
    retentionSeconds: settings.ARP_RETENTION ?? null,
    ocrLanguages: settings.ARP_OCR_LANGUAGES,
    publicUrl: settings.ARP_PUBLIC_URL ?? null,
    ownUrl,
    mail: mailIn(settings),
    oidc: oidcIn(settings),
    bucket: bucketIn(settings),
    secretKey: settings.ARP_SECRET_KEY,
    model: {
      apiKey: settings.OPENAI_API_KEY,
      baseUrl: settings.OPENAI_BASE_URL,
      api: settings.OPENAI_API,
      name: settings.OPENAI_MODEL,
      embeddingName: settings.ARP_EMBEDDING_MODEL,
      dailyTokens: settings.ARP_MODEL_DAILY_TOKENS,
      temperature: settings.OPENAI_TEMPERATURE,
      maxTokens: settings.OPENAI_MAX_TOKENS,
      timeoutSeconds: settings.OPENAI_TIMEOUT,
    },
    maxHops: settings.ARP_MAX_HOPS,
    allowPrivateWebhooks: settings.ARP_WEBHOOK_ALLOW_PRIVATE,
  };
}
