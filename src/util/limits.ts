const MiB = 1024 * 1024;

/** Bounds on every input and reply, far above real use. docs/limits.md lists them. */
export const LIMITS = {
  fileBytes: 256 * MiB,
  smallFileBytes: MiB,
  replyBytes: 32 * MiB,
  jsonValues: 10_000_000,
  nesting: 100,
  samlBytes: MiB,
  setElements: 10_000,
  globLength: 1_000,
  pages: 1_000,
  synthMs: 10 * 60_000,
} as const;

export function mebibytes(bytes: number): string {
  return `${bytes / MiB} MiB`;
}
