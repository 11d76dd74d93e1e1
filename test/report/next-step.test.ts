import { nextStepLines } from "../../src/report/next-step";

const inStack = { changes: [], address: "prod/shop/web", origin: { file: "main.ts", line: 3 } };
const inState = { changes: [], address: `module.a["it's"].zitadel_application_oidc.web` };

test.each([
  [
    inStack,
    ["--from", "cdktf.out", "--ignore", "my rules.yaml"],
    "zitadel-drift accept prod/shop/web --ignore 'my rules.yaml'",
  ],
  [inStack, ["--from", "staging=m.json"], "zitadel-drift accept prod/shop/web --from staging=m.json"],
  [inStack, ["--from", "a", "--from", "b"], "zitadel-drift accept prod/shop/web --from a --from b"],
  [
    inState,
    ["--from", "-"],
    `... | zitadel-drift accept 'module.a["it'\\''s"].zitadel_application_oidc.web' --from -`,
  ],
])("the commands repeat what chose the findings: %#", (finding, flags, command) => {
  const [accept, undo] = nextStepLines([finding], { flags });
  expect(accept).toBe(`To accept what is live: ${command}`);
  expect(undo).toContain(` ${flags.slice(0, 2).join(" ")} `);
  expect(undo).toContain(/accept (\S+)/.exec(command)[0].replace("accept", "undo"));
});

test("to accept many findings names their sources, and no other unit of the same entry", () => {
  const findings = ["a", "b", "c", "d"].map((name) => ({
    changes: [],
    address: `live/staging/shop:${name}`,
    source: "live/staging/shop",
  }));
  expect(nextStepLines(findings, {})[0]).toMatch(
    /: zitadel-drift accept --all --source live\/staging\/shop$/,
  );
});
