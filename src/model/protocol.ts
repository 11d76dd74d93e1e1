export const PROTOCOLS = ["json", "grpc", "grpc-web"] as const;

/** The encoding of calls to ZITADEL's API. */
export type Protocol = (typeof PROTOCOLS)[number];
