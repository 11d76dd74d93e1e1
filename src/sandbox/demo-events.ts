import { record } from "./journal";
import type { WireEvent, World } from "./world";

const DEPLOY = { userId: "3040", displayName: "Deploy pipeline" };
const HOTFIX = { userId: "3041", displayName: "Hotfix script" };
const SUPPORT = { userId: "3042", displayName: "Support tool" };

const LAST_MONTH = 30 * 24 * 60;
const SHOP_URIS = ["https://shop.example.com/callback", "https://shop.example.com/silent"];
const ADMIN_URI = "https://admin.example.com/callback";

type Row = readonly [
  minutesAgo: number,
  editor: WireEvent["editor"],
  projectId: string,
  type: string,
  payload: WireEvent["payload"],
];

function created(projectId: string, appId: string, name: string, config: object): Row[] {
  return [
    [LAST_MONTH, DEPLOY, projectId, "application.added", { appId, name }],
    [LAST_MONTH, DEPLOY, projectId, "application.config.oidc.added", { appId, ...config }],
  ];
}

const CHANGED = "application.config.oidc.changed";

/** Payloads spell enums as numbers. */
const ROWS: readonly Row[] = [
  [LAST_MONTH, DEPLOY, "3022", "added", { name: "Shop", projectRoleCheck: true }],
  [LAST_MONTH, DEPLOY, "3022", "role.added", { key: "admin" }],
  ...created("3022", "3023", "Storefront", {
    redirectUris: SHOP_URIS,
    grantTypes: [0, 2],
    accessTokenType: 1,
    clockSkew: 1e9,
  }),
  ...created("3022", "3024", "Admin", { redirectUris: [ADMIN_URI], applicationType: 1, authMethodType: 2 }),
  [LAST_MONTH, DEPLOY, "3031", "added", { name: "Shop staging" }],
  ...created("3031", "3032", "Storefront", { redirectUris: ["https://staging.example.com/callback"] }),
  [
    306,
    SUPPORT,
    "3022",
    CHANGED,
    { appId: "3024", redirectUris: [ADMIN_URI, "https://debug.example.net/cb"] },
  ],
  [300, SUPPORT, "3022", CHANGED, { appId: "3024", redirectUris: [ADMIN_URI] }],
  [
    95,
    HOTFIX,
    "3022",
    CHANGED,
    { appId: "3023", redirectUris: [...SHOP_URIS, "https://shop.example.com@other.example.net/cb"] },
  ],
  [90, HOTFIX, "3022", CHANGED, { appId: "3024", grantTypes: [0, 1], responseTypes: [0, 2] }],
  [40, SUPPORT, "3022", "changed", { projectRoleCheck: false }],
  [25, SUPPORT, "3022", CHANGED, { appId: "3023", accessTokenType: 0 }],
  [12, HOTFIX, "3031", CHANGED, { appId: "3032", idTokenRoleAssertion: true }],
];

/** How the demo's apps came to be as they are. */
export function recordDemoEvents(world: World, orgId: string): void {
  const now = Date.now();
  for (const [minutesAgo, editor, aggregateId, type, payload] of ROWS) {
    const at = new Date(now - minutesAgo * 60_000).toISOString();
    record(world, { at, editor, aggregateId, orgId, type: `project.${type}`, payload });
  }
}
