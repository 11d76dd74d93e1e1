/** Shorter values are left alone: they would match ordinary words, and no real credential is so short. */
const SHORTEST_SECRET = 8;

export function redact(text: string, secrets: readonly string[]): string {
  return secrets
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .reduce((clean, secret) => clean.replaceAll(secret, "[redacted]"), text);
}
