/** An `AssertionConsumerService`: where a login can be sent. */
export interface Consumer {
  /** Its URL and binding, as a report shows them. */
  readonly endpoint: string;
  readonly location: string;
  readonly binding: string;
  readonly index: bigint | undefined;
  readonly isDefault: boolean;
}

/** Which endpoint a request gets when it does not name one's URL. ZITADEL tries these in order. */
export interface Routes {
  readonly byIndex: ReadonlyMap<bigint, string>;
  readonly byBinding: ReadonlyMap<string, string>;
  readonly byDefault: string;
}

export function routesOf(consumers: readonly Consumer[]): Routes {
  const byIndex = new Map<bigint, string>();
  const byBinding = new Map<string, string>();
  for (const { endpoint, binding, index } of consumers) {
    if (index !== undefined && !byIndex.has(index)) byIndex.set(index, endpoint);
    if (!byBinding.has(binding)) byBinding.set(binding, endpoint);
  }
  const fallback = consumers.find(({ isDefault }) => isDefault) ?? lowestIndexed(consumers) ?? consumers[0];
  return { byIndex, byBinding, byDefault: fallback?.endpoint ?? "" };
}

function lowestIndexed(consumers: readonly Consumer[]): Consumer | undefined {
  let lowest: Consumer | undefined;
  for (const consumer of consumers) {
    if (consumer.index === undefined) continue;
    // To ZITADEL, -1 means that it has found none yet.
    const least = lowest?.index ?? -1n;
    if (least === -1n || consumer.index < least) lowest = consumer;
  }
  return lowest?.location && lowest.binding ? lowest : undefined;
}

/** As Go's `strconv.Atoi`: no spaces, and 64 bits. */
export function parseIndex(text: string): bigint | undefined {
  const [, sign = "", digits] = /^([+-]?)0*(\d{1,19})$/.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const index = BigInt(sign + digits);
  return BigInt.asIntN(64, index) === index ? index : undefined;
}
