import type * as z from "zod";
import { UserError } from "../util/errors";
import { describeMismatch } from "../model/schemas";
import type { Connection } from "./connection";
import { notZitadel, OTHER_PROTOCOLS } from "./errors";
import { type Pace, Retrier } from "./retrier";
import { SignIn } from "./sign-in";
import { Transport } from "./transport";
import { findUnseenKeys } from "./unseen";

const MOST_RENEWALS = 2;

export interface Query {
  readonly path: string;
  readonly orgId?: string;
  /** ZITADEL's searches are POSTs, so a body makes this one. */
  readonly body?: object;
}

/** Signed-in, paced and retried queries to one instance, for one run. */
export class Session {
  private readonly transport: Transport;
  private readonly retrier: Retrier;
  private readonly signIn: SignIn;
  private unseen: Promise<readonly string[]> | undefined;
  readonly origin: string;

  constructor(
    private readonly connection: Connection,
    pace: Pace,
  ) {
    this.origin = connection.url.origin;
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

  /** The JSON keys of an app's configuration that the field table knows, and this protocol cannot show. */
  unseenKeys(): Promise<readonly string[]> {
    return (this.unseen ??= findUnseenKeys(this.transport));
  }

  close(): void {
    this.retrier.end(new UserError("The check was stopped."));
    this.transport.close();
  }
}
