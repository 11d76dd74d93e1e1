import { readCreators } from "../events/creators";
import { eventAccessOnce } from "../events/read";
import type { Declarations, IgnoreRule } from "../model/declared";
import type { Creator, Diagnosis, Holdings, InstanceFacts } from "../model/diagnosis";
import { idOf } from "../model/findings";
import { kindOf } from "../model/subject";
import { configOfSources } from "../sources/config/find";
import { joinReads } from "../sources/listed-source";
import { readSources } from "../sources/load-sources";
import { groupBy } from "../util/collections";
import type { Environment } from "../util/environment";
import { attempt } from "../util/errors";
import { readAccount } from "../zitadel/account";
import { InstanceReader } from "../zitadel/reader";
import { checkLoaded, loadRules } from "./check-sources";
import type { Checked } from "./checked";
import { ignoreFileOf, paceOf, type RunOptions, withProtocol } from "./flags";
import { withInstances } from "./options";

/** Runs a check, and finds out what it read and as whom. */
export async function diagnose(options: RunOptions, env: Environment): Promise<Diagnosis> {
  const rules = await attempt(loadRules(options));
  const reads = await readSources(options, env);
  const loaded = joinReads(reads);
  const { report, subjects } = await checkLoaded({ ...loaded, rules }, options, env);
  const known = rules.outcome === "done" ? rules.value : [];
  const connection = { env: withProtocol(env, options), pace: paceOf(options) };

  const instances = await withInstances([], connection, (clients) => {
    const byInstance = groupBy(subjects, ({ declared }) => clients.urlOf(declared.scope.instance));
    // With no source to go by, the connection is still worth trying.
    const groups = subjects.length > 0 ? [...byInstance.values()] : [[]];
    return Promise.all(
      groups.map(async (group) => {
        const instance = group[0]?.declared.scope.instance;
        const read = async (): Promise<InstanceFacts> =>
          readInstance(new InstanceReader(clients.clientFor(instance)), group, known);
        return { url: clients.urlOf(instance), facts: await attempt(read()) };
      }),
    );
  });
  return {
    report,
    configFile: configOfSources(options),
    ignoreFile: ignoreFileOf(options),
    ruleCount: known.length,
    holdings: new Map(reads.map((read) => [read.name, holdingsOf(joinReads([read]).declarations)])),
    instances,
  };
}

function holdingsOf({ subjects, toCreate, otherResources }: Declarations): Holdings {
  const own = subjects.filter(({ implied }) => !implied);
  const parts = new Set(subjects.flatMap(({ deploy }) => deploy?.parts?.map(({ address }) => address) ?? []));
  return {
    subjects: own.map(kindOf),
    parts: parts.size,
    toCreate: toCreate.length,
    notRead: otherResources.length,
  };
}

async function readInstance(
  reader: InstanceReader,
  subjects: readonly Checked[],
  rules: readonly IgnoreRule[],
): Promise<InstanceFacts> {
  const account = await readAccount(reader.client);
  const { hasValues } = await eventAccessOnce(reader);
  return { account, readsEvents: hasValues, creators: await attempt(creatorsOf(reader, subjects, rules)) };
}

async function creatorsOf(
  reader: InstanceReader,
  subjects: readonly Checked[],
  rules: readonly IgnoreRule[],
): Promise<Creator[]> {
  const declared = subjects.filter(
    ({ entry }) => !entry.implied && !["unmanaged", "unknown"].includes(entry.status),
  );
  if (declared.length === 0) return [];
  const edits = await readCreators(reader, declared);
  const created = declared.flatMap(({ entry }) => {
    const edit = edits.get(idOf(entry) ?? "");
    return edit?.editorId === undefined ? [] : { id: edit.editorId, name: edit.editor, kind: kindOf(entry) };
  });
  return [...groupBy(created, ({ id }) => id)]
    .map(([id, all]) => ({
      id,
      name: all[0]?.name,
      created: all.map(({ kind }) => kind),
      isDeployer: rules.some(({ editor }) => editor === id),
    }))
    .sort((a, b) => b.created.length - a.created.length);
}
