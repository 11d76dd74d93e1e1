// The least that a Node program must do to make the requests in a file: 8 at once, kept alive, each reply parsed.
import { readFileSync } from "node:fs";
import process from "node:process";
import { text } from "node:stream/consumers";

const { ZITADEL_URL: url, ZITADEL_TOKEN: token } = process.env;
const { Agent, request } = await import(url.startsWith("https") ? "node:https" : "node:http");
const agent = new Agent({ keepAlive: true });
const calls = JSON.parse(readFileSync(process.argv[2], "utf8"));

let answered = 0;
async function work() {
  for (let call = calls.shift(); call; call = calls.shift()) {
    const { method, path, orgId, body } = call;
    const headers = { authorization: `Bearer ${token}`, ...(orgId && { "x-zitadel-orgid": orgId }) };
    const response = await new Promise((resolve, reject) =>
      request(url + path, { agent, method, headers }, resolve)
        .on("error", reject)
        .end(body),
    );
    JSON.parse(await text(response));
    if (response.statusCode === 200) answered++;
  }
}
await Promise.all(Array.from({ length: 8 }, work));
process.stdout.write(`${answered} answered\n`);
