import { setTimeout as sleep } from "node:timers/promises";
import { backoff, isTransient, retryAfter } from "../../io/backoff";
import { HttpClient, type HttpReply, NetworkError } from "../../io/http";
import type { Severity } from "../../model/severity";
import { UserError } from "../../util/errors";
import type { Ledger } from "../ledger";
import type { AlertEvent } from "../schemas";

export interface Channel {
  /** Names the channel in state and in logs, where its URL must not appear. */
  readonly id: string;
  readonly least: Severity;
  /** Whether whatever it is sent stays open there until it is resolved, even a notice. */
  readonly opensIncidents?: boolean;
  /**
   * Sends what it can, and tells the ledger of each event that arrived. It throws when the receiver fails;
   * what it has not marked as delivered comes back in the next round.
   */
  deliver(threads: readonly (readonly AlertEvent[])[], ledger: Ledger): Promise<void>;
}

/**
 * For receivers that take one event a call. An event that is refused holds back only its own alert.
 * `send` returns false when the receiver's rate is used up for this round.
 */
export async function deliverOneByOne(
  threads: readonly (readonly AlertEvent[])[],
  ledger: Ledger,
  send: (event: AlertEvent) => Promise<boolean>,
): Promise<void> {
  let refusal: Refusal | undefined;
  sending: for (const events of threads) {
    try {
      for (const event of events) {
        if (!(await send(event))) break sending;
        ledger.delivered(event);
      }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusal = error;
    }
  }
  if (refusal) throw refusal;
}

/** The receiver objects to this one body, and may well take the next. */
export class Refusal extends UserError {}

const TIMEOUT_MS = 10_000;
const MOST_TRIES = 3;
const LONGEST_WAIT_MS = 30_000;

/** Posts JSON to one URL. No message names the URL, since for a webhook the URL is the secret. */
export class Receiver {
  private readonly http: HttpClient;
  private notBefore = 0;

  constructor(
    private readonly url: URL,
    /** The variables to look at when the receiver refuses. */
    private readonly settings: string,
    private readonly leastPauseMs = 0,
  ) {
    this.http = new HttpClient(url, TIMEOUT_MS);
  }

  /** `headers` runs before each try, for a signature that holds the time. */
  async post(body: string, headers: () => Record<string, string> = () => ({})): Promise<void> {
    if (Date.now() < this.notBefore) throw new UserError("it asked us to wait, and that time is not over");
    for (let tries = 1; ; tries++) {
      const reply = await this.send(body, headers());
      const answered = reply instanceof NetworkError ? undefined : reply;
      if (answered && answered.status >= 200 && answered.status < 300) return;
      const cause = reply instanceof NetworkError ? reply.message : `it answered HTTP ${reply.status}`;
      if (answered && !isTransient(answered.status)) {
        const Failure = [400, 413, 422].includes(answered.status) ? Refusal : UserError;
        throw new Failure(`${cause}. Check ${this.settings}`);
      }
      const asked = retryAfter(answered) ?? 0;
      if (tries === MOST_TRIES || asked > LONGEST_WAIT_MS) {
        this.notBefore = Date.now() + Math.min(asked, 3_600_000);
        throw new UserError(cause);
      }
      await sleep(Math.max(asked, this.leastPauseMs, backoff(tries + 1)));
    }
  }

  private async send(body: string, headers: Record<string, string>): Promise<HttpReply | NetworkError> {
    try {
      const path = this.url.pathname + this.url.search;
      return await this.http.send({
        method: "POST",
        path,
        body,
        headers: { "content-type": "application/json", "user-agent": "zitadel-drift", ...headers },
      });
    } catch (error) {
      if (error instanceof NetworkError) return error;
      throw error;
    }
  }
}
