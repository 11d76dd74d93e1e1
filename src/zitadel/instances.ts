import type { Environment } from "../util/environment";
import type { InstanceRef } from "../model/declared";
import { cached } from "../util/collections";
import { ZitadelClient } from "./client";
import { connectionOf, tryAddressOf } from "./connection";
import type { Pace } from "./retrier";

/** ZITADEL Cloud bans an address that keeps to 50 requests a second. */
const CLOUD_RATE = 25;

export const DEFAULT_PACE = { concurrency: 8, timeoutMs: 10_000 } as const;

/** The clients of one run: one for each instance and set of credentials, made when first needed. */
export class Instances {
  private readonly clients = new Map<string, ZitadelClient>();
  private readonly urls = new Map<InstanceRef | undefined, string | undefined>();
  private readonly cloudShares: number;

  /** `used` are the instances that the run will read. Cloud's limit is for our address, so they share it. */
  constructor(
    private readonly env: Environment,
    private readonly pace: Partial<Pace>,
    used: readonly (InstanceRef | undefined)[],
  ) {
    this.cloudShares = new Set(used.filter((own) => isCloud(this.urlOf(own))).map(keyOf)).size || 1;
  }

  /** Undefined when the instance's address is not set or not valid. */
  urlOf(own: InstanceRef | undefined): string | undefined {
    return cached(this.urls, own, () => tryAddressOf(this.env, own)?.publicUrl);
  }

  rateFor(own: InstanceRef | undefined): number {
    return this.pace.rate ?? (isCloud(this.urlOf(own)) ? CLOUD_RATE / this.cloudShares : Infinity);
  }

  clientFor(own: InstanceRef | undefined): ZitadelClient {
    return cached(this.clients, keyOf(own), () => {
      const { concurrency = DEFAULT_PACE.concurrency, timeoutMs = DEFAULT_PACE.timeoutMs } = this.pace;
      const pace = { ...this.pace, concurrency, timeoutMs, rate: this.rateFor(own) };
      return new ZitadelClient(connectionOf(this.env, own), pace);
    });
  }

  close(): void {
    for (const client of this.clients.values()) client.close();
  }
}

function keyOf(own: InstanceRef | undefined): string {
  return JSON.stringify(own ?? null);
}

function isCloud(url: string | undefined): boolean {
  return url !== undefined && /\.zitadel\.cloud\.?$/.test(new URL(url).hostname);
}
