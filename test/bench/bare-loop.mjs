// The least that a Node program must do to make these requests: 8 at once, kept alive, each reply parsed.
import { readFileSync } from "node:fs";
import process from "node:process";
import { text } from "node:stream/consumers";

const { ZITADEL_URL: url, ZITADEL_TOKEN: token } = process.env;
const { Agent, request } = await import(url.startsWith("https") ? "node:https" : "node:http");
const agent = new Agent({ keepAlive: true });
const [mode, manifest] = process.argv.slice(2);

const calls = JSON.parse(readFileSync(manifest, "utf8")).stacks[0].projects.flatMap(
  ({ orgId, projectId, apps }) =>
    (mode === "list" ? ["_search"] : apps.map(({ appId }) => appId)).map((end) => ({
      orgId,
      path: `/management/v1/projects/${projectId}/apps/${end}`,
    })),
);

let seen = 0;
async function work() {
  for (let call = calls.pop(); call; call = calls.pop()) {
    const options = {
      agent,
      method: mode === "list" ? "POST" : "GET",
      headers: { authorization: `Bearer ${token}`, "x-zitadel-orgid": call.orgId },
    };
    const response = await new Promise((resolve, reject) =>
      request(url + call.path, options, resolve)
        .on("error", reject)
        .end(mode === "list" ? "{}" : undefined),
    );
    const reply = JSON.parse(await text(response));
    seen += reply.result?.length ?? (reply.app ? 1 : 0);
  }
}
await Promise.all(Array.from({ length: 8 }, work));
process.stdout.write(`${seen} apps\n`);
