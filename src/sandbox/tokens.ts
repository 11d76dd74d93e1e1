import { randomUUID, verify } from "node:crypto";
import type { Account, Reply, World } from "./world";

const AUDIENCE_SCOPE = "urn:zitadel:iam:org:project:id:zitadel:aud";

/** The stand-in's token endpoint, and its memory of the tokens that it issued. */
export class Tokens {
  private readonly issued = new Map<string, { account: Account; expiresAt: number }>();

  constructor(private readonly world: World) {}

  accountFor(token: string): Account | undefined {
    const issued = this.issued.get(token);
    return issued && Date.now() < issued.expiresAt
      ? issued.account
      : this.world.accounts.find((account) => account.token === token);
  }

  expireAll(): void {
    this.issued.clear();
  }

  issue(form: URLSearchParams, authorization: string, issuer: string): Reply {
    const outcome =
      form.get("grant_type") === "client_credentials"
        ? this.bySecret(authorization)
        : this.byAssertion(form.get("assertion") ?? "", issuer);
    if ("status" in outcome) return outcome;
    const token = randomUUID();
    const seconds = this.world.tokenSeconds ?? 43_199;
    // Without the audience a token is issued all the same, and no read accepts it.
    if (form.get("scope")?.split(" ").includes(AUDIENCE_SCOPE))
      this.issued.set(token, { account: outcome, expiresAt: Date.now() + seconds * 1000 });
    return {
      status: 200,
      body: { access_token: token, token_type: "Bearer", expires_in: seconds, id_token: "none" },
    };
  }

  private bySecret(authorization: string): Account | Reply {
    const [id, secret] = Buffer.from(authorization.replace("Basic ", ""), "base64")
      .toString()
      .split(":")
      .map(decodeURIComponent);
    const account = this.world.accounts.find(({ clientId }) => clientId === id);
    if (!account) return refusal(400, "invalid_client", "client not found");
    return account.clientSecret === secret
      ? account
      : refusal(400, "invalid_request", "Errors.User.Machine.Secret.Invalid");
  }

  private byAssertion(assertion: string, issuer: string): Account | Reply {
    const [header = "", payload = "", signature = ""] = assertion.split(".");
    const [{ kid }, claims] = [decode(header), decode(payload)];
    const account = this.world.accounts.find(
      ({ key }) => key?.keyId === kid && key?.userId === claims.iss && claims.sub === claims.iss,
    );
    const now = Date.now() / 1000;
    const isValid =
      account?.key &&
      claims.aud === issuer &&
      Number(claims.iat) <= now &&
      Number(claims.exp) > now &&
      verify(
        "sha256",
        Buffer.from(`${header}.${payload}`),
        account.key.publicKey,
        Buffer.from(signature, "base64url"),
      );
    if (isValid) return account;
    return this.world.legacy
      ? refusal(500, "server_error", "Errors.Internal")
      : refusal(400, "invalid_grant", "invalid assertion");
  }
}

function decode(part: string): Record<string, unknown> {
  return JSON.parse(Buffer.from(part, "base64url").toString() || "{}") as Record<string, unknown>;
}

function refusal(status: number, error: string, description: string): Reply {
  return { status, body: { error, error_description: description } };
}
