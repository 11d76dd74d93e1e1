import { setMaxListeners } from "node:events";
import { backoff, isTransient, retryAfter } from "../io/backoff";
import { type HttpReply, type HttpRequest, NetworkError } from "../io/http";
import { JsonSyntaxError, parseJson } from "../io/json";
import { UserError } from "../util/errors";
import { networkError, notZitadel, replyError, type RequestContext, TooLargeError } from "./errors";
import { Throttle } from "./throttle";
import type { Transport } from "./transport";

export interface Pace {
  readonly concurrency: number;
  /** Requests a second. */
  readonly rate: number;
  readonly timeoutMs: number;
  /** Replaces the pause between tries. */
  readonly backoff?: (triesSoFar: number) => number;
  /** The longest gap between requests that 429s can lead to. */
  readonly slowestGapMs?: number;
  /** Called for each try. */
  readonly onRequest?: () => void;
}

export interface RetriedRequest {
  /** Built anew for each try, since a token may have been renewed in between. */
  readonly request: () => HttpRequest | Promise<HttpRequest>;
  readonly context: RequestContext;
  /** Reads a reply that is not 200 before the general rules do. An error that it returns is final. */
  readonly refusal?: (reply: HttpReply) => UserError | "retry" | undefined;
}

interface Fault {
  readonly error: UserError;
  readonly reply?: HttpReply;
  readonly unreachable?: boolean;
}

const MOST_TRIES = 8;
const TRIES_WHILE_UNREACHABLE = 3;
const LONGEST_SILENCE_MS = 15_000;
const LONGEST_PAUSE_MS = 60_000;

/** Retries what may pass, and ends the whole run once the server proves to be down. */
export class Retrier {
  readonly throttle: Throttle;
  private readonly ended = new AbortController();
  private answeredAt = -Infinity;
  private probing: Promise<boolean> | undefined;

  constructor(
    private readonly transport: Transport,
    private readonly pace: Pace,
  ) {
    setMaxListeners(0, this.ended.signal);
    this.throttle = new Throttle(pace.concurrency, pace.rate, this.ended.signal, pace.slowestGapMs);
  }

  /** Makes every call that is waiting, or yet to come, fail at once with this one error. */
  end(error: UserError): UserError {
    this.ended.abort(error);
    return this.ended.signal.reason as UserError;
  }

  /** The JSON of the first good reply. */
  async run(call: RetriedRequest): Promise<unknown> {
    const startedAt = performance.now();
    for (let tries = 1; ; tries++) {
      this.ended.signal.throwIfAborted();
      const request = await call.request();
      await this.throttle.turn();
      this.pace.onRequest?.();
      const sentAt = performance.now();
      const outcome = await this.attempt(request, call);
      if ("json" in outcome) return outcome.json;

      const pause = Math.max(
        retryAfter(outcome.reply) ?? 0,
        (this.pace.backoff ?? backoff)(Math.min(tries, 5)),
      );
      if (pause > LONGEST_PAUSE_MS) throw this.end(outcome.error);
      if (await this.shouldEndRun(outcome, tries, startedAt, request)) throw this.end(outcome.error);
      if (tries >= MOST_TRIES) throw outcome.error;
      if (outcome.reply?.status === 429) this.throttle.slowDown(pause, sentAt);
      else await this.throttle.wait(pause);
    }
  }

  private async attempt(
    request: HttpRequest,
    { context, refusal }: RetriedRequest,
  ): Promise<{ json: unknown } | Fault> {
    let reply: HttpReply;
    try {
      reply = await this.transport.send(request);
    } catch (error) {
      if (!(error instanceof NetworkError)) throw error;
      const explained = networkError(error, context);
      if (error.fault === "tls") throw this.end(explained);
      if (error.fault === "oversized") throw explained;
      return { error: explained, unreachable: ["unreachable", "protocol"].includes(error.fault) };
    }
    if (reply.status === 200) return this.decode(reply, context);
    const special = refusal?.(reply);
    if (special instanceof UserError) throw special;
    const error = replyError(reply, context);
    if (special === "retry") return { error, reply };
    if (error.endsRun) throw this.end(error);
    if (isTransient(reply.status) && !(error instanceof TooLargeError)) return { error, reply };
    this.answeredAt = performance.now();
    throw error;
  }

  private decode(reply: HttpReply, { origin }: RequestContext): { json: unknown } | Fault {
    const text = reply.body.toString();
    if (/^\s*</.test(text)) throw notZitadel(origin, "a web page");
    try {
      const json = parseJson(text, `The reply from ${origin}`);
      this.answeredAt = performance.now();
      this.throttle.recover();
      return { json };
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      return { error: notZitadel(origin, text === "" ? "an empty reply" : "broken JSON"), reply };
    }
  }

  private async shouldEndRun(
    fault: Fault,
    tries: number,
    startedAt: number,
    request: HttpRequest,
  ): Promise<boolean> {
    const silence = performance.now() - Math.max(startedAt, this.answeredAt);
    const silentTooLong = !fault.reply && tries > 1 && silence > LONGEST_SILENCE_MS;
    if (this.answeredAt < 0 && !fault.reply) {
      return silentTooLong || tries >= (fault.unreachable ? TRIES_WHILE_UNREACHABLE : MOST_TRIES);
    }
    const failedAlone = tries >= MOST_TRIES && this.answeredAt < startedAt;
    if (!silentTooLong && !failedAlone) return false;
    this.probing ??= this.isDown(request.headers).finally(() => (this.probing = undefined));
    return this.probing;
  }

  /** Tells a server that is down from one request that keeps failing, by a read that any token may make. */
  private async isDown(headers: HttpRequest["headers"]): Promise<boolean> {
    await this.throttle.turn();
    const reply = await this.transport
      .send({ method: "GET", path: "/management/v1/iam", headers })
      .catch(() => undefined);
    return !reply || isTransient(reply.status) || reply.body.length === 0;
  }
}
