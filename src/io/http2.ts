import { once } from "node:events";
import { type ClientHttp2Session, connect } from "node:http2";
import { codeOf, UserError } from "../util/errors";
import { classify, type HttpReply, type HttpRequest, NetworkError, readBody, timedOut } from "./http";
import { NO_HTTP2, openSocket, TunnelRefused } from "./http2-socket";

/** HTTP/2 forbids these, and has `:authority` for the first. */
const HTTP1_HEADERS =
  /^(host|connection|proxy-connection|keep-alive|transfer-encoding|upgrade|http2-settings)$/;

/** With the default of 64 KiB, a long list would take a round trip for each such piece. */
const WINDOW_BYTES = 4 * 1024 * 1024;

/** What HttpClient is for HTTP/1, with the same limits and faults. Its requests share one connection. */
export class Http2Client {
  private current: Promise<ClientHttp2Session> | undefined;
  private readonly sessions = new Set<ClientHttp2Session>();
  private connecting: AbortController | undefined;

  constructor(
    private readonly origin: URL,
    private readonly timeoutMs: number,
    private readonly ca?: string,
  ) {}

  async send(request: HttpRequest): Promise<HttpReply> {
    const deadline = performance.now() + this.timeoutMs;
    const shared = (this.current ??= this.share(request.headers.host));
    try {
      return await this.exchange(await shared, request, deadline);
    } catch (error) {
      // A connection can die without a sign, so the next try gets a new one.
      this.retire(shared);
      if (error instanceof TunnelRefused) return error.reply;
      throw error instanceof UserError ? error : classify(error);
    }
  }

  close(): void {
    this.connecting?.abort();
    for (const session of this.sessions) session.destroy();
  }

  private share(hostHeader: string | undefined): Promise<ClientHttp2Session> {
    const retire = (): void => this.retire(shared);
    const shared = this.open(hostHeader).then((session) => session.on("goaway", retire).on("close", retire));
    return shared;
  }

  /** Takes a connection out of use. The requests that are on it may finish. */
  private retire(shared: Promise<ClientHttp2Session>): void {
    if (this.current !== shared) return;
    this.current = undefined;
    shared.then(
      (session) => session.close(),
      () => undefined,
    );
  }

  private async open(hostHeader: string | undefined): Promise<ClientHttp2Session> {
    const connecting = (this.connecting = new AbortController());
    const { signal } = connecting;
    const timer = setTimeout(() => connecting.abort(), this.timeoutMs);
    try {
      const socket = await openSocket({ origin: this.origin, hostHeader, ca: this.ca }, signal);
      const session = connect(this.origin, {
        createConnection: () => socket,
        settings: { enablePush: false, initialWindowSize: WINDOW_BYTES },
      });
      this.sessions.add(session);
      // Each request that is under way gets the error from its own stream.
      session.on("error", () => undefined).on("close", () => this.sessions.delete(session));
      await greeting(session, signal);
      session.setLocalWindowSize(WINDOW_BYTES);
      // A request's timer keeps the process alive, and an idle connection must not.
      session.unref();
      return session;
    } catch (error) {
      throw signal.aborted ? timedOut(this.timeoutMs) : error;
    } finally {
      clearTimeout(timer);
    }
  }

  private exchange(
    session: ClientHttp2Session,
    { method, path, headers, body }: HttpRequest,
    deadline: number,
  ): Promise<HttpReply> {
    const stream = session.request({
      ...Object.fromEntries(Object.entries(headers).filter(([name]) => !HTTP1_HEADERS.test(name))),
      ":method": method,
      ":path": path,
      ":authority": headers.host ?? this.origin.host,
    });
    const timer = setTimeout(() => stream.destroy(timedOut(this.timeoutMs)), deadline - performance.now());
    return new Promise<HttpReply>((resolve, reject) => {
      let trailers: HttpReply["trailers"];
      let isAnswered = false;
      stream.on("error", reject).on("trailers", (sent) => (trailers = sent));
      stream.on(
        "close",
        () => isAnswered || reject(new NetworkError("dropped", "the connection broke (no reply)")),
      );
      stream.on("response", (head) => {
        isAnswered = true;
        readBody(stream).then((whole) => {
          // Node ends a stream that lost its connection as it ends a whole one.
          if (!trailers && stream.rstCode)
            reject(new NetworkError("dropped", "the connection broke (cut short)"));
          else resolve({ status: head[":status"] ?? 0, headers: head, body: whole, trailers });
        }, reject);
      });
      stream.end(body);
    }).finally(() => {
      clearTimeout(timer);
      stream.destroy();
    });
  }
}

/** An HTTP/2 server opens with its settings. One that speaks only HTTP/1 sends an error page. */
async function greeting(session: ClientHttp2Session, signal: AbortSignal): Promise<void> {
  const hangUp = once(session, "close").then(() => {
    throw new NetworkError("protocol", "it hung up on HTTP/2, which gRPC needs");
  });
  try {
    await Promise.race([once(session, "remoteSettings", { signal }), hangUp]);
  } catch (error) {
    session.destroy();
    throw codeOf(error) === "ERR_HTTP2_ERROR" ? new NetworkError("protocol", NO_HTTP2) : error;
  }
}
