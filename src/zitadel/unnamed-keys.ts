/** The JSON key of a protobuf field that the descriptors do not know. Only its number is on the wire. */
export function unnamedKey(fieldNumber: number): string {
  return `protobufField${fieldNumber}`;
}

/** Also at the end of a dotted path. */
export function isUnnamedKey(key: string): boolean {
  return /(^|\.)protobufField\d+$/.test(key);
}
