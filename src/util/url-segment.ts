/** The round trip through bytes mends a lone surrogate, on which encodeURIComponent would throw. */
export function segment(id: string): string {
  return encodeURIComponent(Buffer.from(id).toString());
}
