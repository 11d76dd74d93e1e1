import type { NotCompared, Settings, Value } from "./subject";

/** What a read keeps beside the settings, because a write needs it: IDs, and values as ZITADEL spells them. */
export type Stored =
  | StoredConfig
  | { readonly kind: "org"; readonly orgId: string }
  | { readonly kind: "grants"; readonly grants: readonly StoredGrant[] }
  | { readonly kind: "actions"; readonly actions: readonly StoredAction[] }
  | {
      readonly kind: "webhooks";
      readonly executions: readonly StoredExecution[];
      readonly targets: readonly StoredTarget[];
    }
  | { readonly kind: "declared providers"; readonly providers: readonly StoredProvider[] }
  | { readonly kind: "all providers"; readonly providers: readonly StoredProvider[] }
  | { readonly kind: "features"; readonly improvedPerformance?: Value };

export function storedIn<Kind extends Stored["kind"]>(
  stored: readonly Stored[] | undefined,
  kind: Kind,
): Extract<Stored, { kind: Kind }> | undefined {
  return stored?.findLast((each): each is Extract<Stored, { kind: Kind }> => each.kind === kind);
}

/** An app's configuration, or a project's, as ZITADEL sent it and without what it derives. */
interface StoredConfig {
  readonly kind: "config";
  readonly config: Readonly<Record<string, unknown>>;
  /** The encoding hid some of it. */
  readonly isPartial: boolean;
}

export interface StoredGrant {
  readonly id: string;
  readonly element: string;
  /** In ZITADEL's order. */
  readonly roles: readonly string[];
}

/** One row of a list in ZITADEL, with its own settings. */
interface StoredRow {
  readonly id: string;
  readonly settings: Settings;
  readonly notCompared?: readonly NotCompared[];
}

/** An action where a flow runs it. Those of one trigger are in the order in which they run, with the inactive ones. */
export interface StoredAction extends StoredRow {
  readonly element: string;
  /** Byte for byte, where its element has it trimmed. */
  readonly script: string;
  readonly active: boolean;
  readonly trigger: number;
  readonly sequence: number;
}

export interface StoredTarget extends StoredRow {
  readonly endpoint: string;
}

/** Its ID is its condition as one text, as events have it: `function/preuserinfo`, `request`, `event/user.human.*`. */
export interface StoredExecution extends StoredRow {
  readonly targetIds: readonly string[];
}

export interface StoredProvider extends StoredRow {
  /** The word of its kind. Absent for a kind that is newer than this release. */
  readonly type?: string;
  readonly sequence: number;
  readonly isOfInstance: boolean;
  readonly owner?: string;
}
