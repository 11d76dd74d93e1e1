import { HttpClient, type HttpReply, type HttpRequest } from "../io/http";
import { readText } from "../io/read-file";
import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import type { Connection } from "./connection";

/** Sends single requests to one instance, with its path prefix, host, extra headers and CA. */
export class Transport {
  private http: Promise<HttpClient> | undefined;
  private readonly prefix: string;
  private readonly headers: Record<string, string>;

  constructor(
    private readonly connection: Connection,
    private readonly timeoutMs: number,
  ) {
    const { url, instanceHost, headers } = connection;
    this.prefix = url.pathname.replace(/\/$/, "");
    this.headers = {
      accept: "application/json",
      "user-agent": "zitadel-drift",
      // An ingress routes by Host; a proxy that rewrites Host leaves ZITADEL's own header alone.
      ...(instanceHost && { host: instanceHost, "x-zitadel-instance-host": instanceHost }),
      ...headers,
    };
  }

  async send(request: HttpRequest): Promise<HttpReply> {
    const http = await (this.http ??= this.open());
    return http.send({
      ...request,
      path: this.prefix + request.path,
      headers: { ...this.headers, ...request.headers },
    });
  }

  close(): void {
    this.http?.then(
      (http) => http.close(),
      () => undefined,
    );
  }

  private async open(): Promise<HttpClient> {
    const { url, caFile } = this.connection;
    const ca = caFile !== undefined && url.protocol === "https:" ? await readCa(caFile) : undefined;
    return new HttpClient(url, this.timeoutMs, ca);
  }
}

async function readCa(path: string): Promise<string> {
  const pem = await readText(path, LIMITS.smallFileBytes, `The CA file ${path}`);
  if (pem.includes("-----BEGIN CERTIFICATE-----")) return pem;
  throw new UserError(
    `The CA file ${path} holds no PEM certificate. Convert it with: openssl x509 -inform der -in FILE`,
  );
}
