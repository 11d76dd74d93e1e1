import { existsSync, mkdirSync, renameSync } from "node:fs";
import { dirname } from "node:path";
import { lock } from "proper-lockfile";
import { fileFailure, readBytes, textOf, writeFileAtomically } from "../io/files";
import { parseJson } from "../io/json";
import { isNewerFormat } from "../model/schemas";
import { isRecord } from "../util/collections";
import { codeOf, explain, UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { type AlertState, emptyState, formatState, parseState, STATE_VERSION } from "./state";

export interface HeldState {
  state: AlertState;
  save(): void;
  release(): Promise<void>;
}

/** Opens the state, for one process at a time. */
export type StateStore = () => Promise<HeldState>;

/** Keys of Terraform's files, a manifest, a report and package.json. Such a file is no corrupt alert state. */
const KEYS_OF_OTHER_FILES = ["terraform_version", "format_version", "stacks", "complete", "name", "app"];

const LOCK_STALE_MS = 10_000;
const LOCK_WAIT_MS = 120_000;
const LOCK_POLL_MS = 250;

export function memoryStore(): StateStore {
  const held = { state: emptyState(), save: () => undefined, release: () => Promise.resolve() };
  return () => Promise.resolve(held);
}

export function fileStore(path: string, warn: (message: string) => void): StateStore {
  // What could not be saved stays in memory, so that a service on a full disk does not repeat itself.
  let unsaved: AlertState | undefined;
  return async () => {
    let lost = false;
    const unlock = await lockFile(path, () => (lost = true));
    const release = async (): Promise<void> => unlock?.().catch(() => undefined);
    try {
      const state = unsaved ?? (await load(path, warn));
      const save = (): void => {
        if (lost)
          throw new UserError(
            `Another run took over ${path}, so this one did not save. Some alerts may repeat.`,
          );
        unsaved = held.state;
        writeFileAtomically(path, formatState(held.state));
        unsaved = undefined;
      };
      const held = { state, save, release };
      return held;
    } catch (error) {
      await release();
      throw error;
    }
  };
}

/** Gives the function that unlocks, or undefined if the folder is read-only. Alerts then go out, and saving fails. */
async function lockFile(path: string, onLost: () => void): Promise<(() => Promise<void>) | undefined> {
  const options = { realpath: false, stale: LOCK_STALE_MS, update: 2_000, onCompromised: onLost };
  const patiently = { retries: LOCK_WAIT_MS / LOCK_POLL_MS, factor: 1, minTimeout: LOCK_POLL_MS };
  try {
    mkdirSync(dirname(path), { recursive: true });
    // Only a held lock is worth waiting for: the library would also retry a read-only folder.
    return await lock(path, options).catch((error: unknown) => {
      if (codeOf(error) !== "ELOCKED") throw error;
      return lock(path, { ...options, retries: patiently });
    });
  } catch (error) {
    if (codeOf(error) !== "ELOCKED") return undefined;
    throw new UserError(
      `Another run has held the alert state ${path} for ${LOCK_WAIT_MS / 1000} s. Run less often, or give each job a state file of its own.`,
    );
  }
}

async function load(path: string, warn: (message: string) => void): Promise<AlertState> {
  if (!existsSync(path)) return emptyState();
  const label = `The alert state ${path}`;
  const bytes = await readBytes(path, LIMITS.fileBytes, label);
  if (bytes.length === 0) return emptyState();
  const json = await Promise.resolve()
    .then(() => parseJson(textOf(bytes, label), label))
    .catch(explain);
  if (isNewerFormat(json, STATE_VERSION)) {
    throw new UserError(`${label} has format ${json.formatVersion}. Upgrade zitadel-drift to use it.`);
  }
  const state = parseState(json);
  if (state) return state;
  if (isRecord(json) && KEYS_OF_OTHER_FILES.some((key) => key in json)) {
    throw new UserError(
      `${path} is another kind of file, and was left as it is. Give --alert-state a file of its own, such as alerts.json.`,
    );
  }
  const aside = `${path}.corrupt-${Date.now()}`;
  try {
    renameSync(path, aside);
  } catch (error) {
    throw fileFailure(`${label} is corrupt, and cannot be set aside`, error);
  }
  warn(
    `${label} is corrupt, and was set aside as ${aside}. Drift that is still there alerts again; close older alerts by hand.`,
  );
  return emptyState();
}
