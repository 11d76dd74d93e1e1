import type * as z from "zod";
import type { ExpiringKey } from "../model/live";
import { describeMismatch } from "../model/schemas";
import { UserError } from "../util/errors";
import type { Connection } from "./connection";
import { notZitadel, OTHER_PROTOCOLS } from "./errors";
import { listAll, type Listing, type Page } from "./paging";
import { type Pace, Retrier } from "./retrier";
import { SignIn } from "./sign-in";
import { Transport } from "./transport";

const MOST_RENEWALS = 2;

export interface Query {
  readonly path: string;
  readonly orgId?: string;
  /** ZITADEL's searches are POSTs, so a body makes this one. */
  readonly body?: object;
}

/** Signed-in, paced and retried queries to one instance, for one run. It has no method that writes. */
export class ZitadelClient {
  private readonly transport: Transport;
  private readonly retrier: Retrier;
  private readonly signIn: SignIn;
  readonly origin: string;
  readonly publicUrl: string;
  readonly defaultOrgId: string | undefined;

  constructor(
    private readonly connection: Connection,
    pace: Pace,
  ) {
    this.origin = connection.url.origin;
    this.publicUrl = connection.publicUrl;
    this.defaultOrgId = connection.defaultOrgId;
    this.transport = new Transport(connection, pace.timeoutMs);
    this.retrier = new Retrier(this.transport, pace);
    this.signIn = new SignIn(connection, this.retrier);
  }

  async query<T>({ path, orgId, body }: Query, schema: z.ZodType<T>): Promise<T> {
    if (orgId !== undefined && !/^[\x21-\x7e]+$/.test(orgId)) {
      throw new UserError(`"${orgId}" is not an org ID. Copy the ID from the org's page in the Console.`);
    }
    let token = "";
    let renewals = 0;
    const json = await this.retrier.throttle.inSlot(() =>
      this.retrier.run({
        context: {
          origin: this.origin,
          orgId,
          ifNotPassed: OTHER_PROTOCOLS[this.connection.protocol],
          redact: this.signIn.redact,
        },
        request: async () => {
          token = await this.signIn.token();
          const headers = {
            authorization: `Bearer ${token}`,
            ...(orgId && { "x-zitadel-orgid": orgId }),
            ...(body && { "content-type": "application/json" }),
          };
          return { method: body ? "POST" : "GET", path, headers, body: body && JSON.stringify(body) };
        },
        refusal: ({ status }) =>
          status === 401 && renewals++ < MOST_RENEWALS && this.signIn.discard(token) ? "retry" : undefined,
      }),
    );
    const parsed = schema.safeParse(json);
    if (!parsed.success) throw notZitadel(this.origin, `unexpected JSON (${describeMismatch(parsed.error)})`);
    return parsed.data;
  }

  /** Every page of a list of the first API. */
  list<T extends { id: string }>(
    path: string,
    orgId: string | undefined,
    page: z.ZodType<Page<T>>,
  ): Promise<Listing<T>> {
    return listAll((query) => this.query({ path, orgId, body: { query } }, page));
  }

  listV2<T extends { id: string }>(
    { path, orgId, body }: Query,
    page: z.ZodType<Page<T>>,
  ): Promise<Listing<T>> {
    return listAll((pagination) => this.query({ path, orgId, body: { ...body, pagination } }, page));
  }

  /** The JSON keys that the protocol can show of a message, such as `zitadel.app.v1.OIDCConfig`. Undefined for any. */
  knownKeys(message: string): Promise<readonly string[] | undefined> {
    return this.transport.knownKeys(message);
  }

  get expiringKeys(): readonly ExpiringKey[] {
    return this.signIn.expiring;
  }

  close(): void {
    this.retrier.end(new UserError("The check was stopped."));
    this.transport.close();
  }
}
