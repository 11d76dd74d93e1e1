/** Answers the reads of `step` from a simulated team, with no socket between. */
import { narrow } from "../../../src/check/focus";
import { cursorKey } from "../../../src/check/read-subjects";
import { Claims } from "../../../src/compare/claims";
import { addressKey } from "../../../src/compare/examined";
import { judge, judgeUnmanaged } from "../../../src/compare/judge";
import { unmanagedSubject } from "../../../src/model/declared";
import { inNamedSource } from "../../../src/sources/addresses";
import { mapSubjects } from "../../../src/sources/declarations";
import { declarationsOf } from "../../support/check";
import { rawState } from "../../support/provisioned";
import { APPS, DECLARED_URI, ORG, SOURCE_OF, valuesIn } from "./team";

const URL = "https://auth.example.com";
const READER = { client: { publicUrl: URL, expiringKeys: [] } };
const PROJECT_OF = { shop: "200", portal: "201" };

/** Gives the declarations of a source for the team's state, as the real reader of states would. */
export async function stateReader() {
  const templates = {};
  for (const [source, id] of Object.entries(PROJECT_OF)) {
    const apps = APPS.filter((app) => SOURCE_OF[app] === source).map((app) => [
      `zitadel_application_oidc.app${app}`,
      { id: app, org_id: ORG, project_id: id, name: app, redirect_uris: [DECLARED_URI], dev_mode: false },
    ]);
    const state = rawState({
      "zitadel_project.main": { id, org_id: ORG, name: id },
      ...Object.fromEntries(apps),
    });
    templates[source] = inNamedSource(await declarationsOf(state), source);
  }
  return (team, source) => ({
    ...templates[source],
    subjects: mapSubjects(templates[source].subjects, ({ id, project, settings }) =>
      project ? { settings: { ...settings, ...valuesIn(team.state.get(id)) } } : {},
    ),
  });
}

function targetOf(declared) {
  const ref = { id: (declared.project ?? declared).id, orgId: ORG };
  return {
    declared,
    instanceUrl: URL,
    place: { outcome: "located", reader: READER, orgId: ORG, project: { ref } },
  };
}

function found(team, type, id, settings) {
  const sequence = team.events.findLast((event) => (event.appId ?? event.aggregateId) === id).sequence;
  return { outcome: "found", live: { type, id, name: id, orgId: ORG, sequence, settings } };
}

function examine(team, target, { sourceErrors }, among = undefined) {
  const { type, id, project, settings } = target.declared;
  const reading = found(team, type, id, project ? { ...settings, ...valuesIn(team.live.get(id)) } : settings);
  const isSearched = !project && sourceErrors.length === 0;
  const children = [...team.unmanaged.keys()].filter(
    (app) => isSearched && app.startsWith(id) && (among?.has(app) ?? true),
  );
  const unmanaged = children.map((app) => {
    const own = found(team, "oidc", app, { name: app, redirectUris: [DECLARED_URI] });
    return {
      ...target,
      declared: unmanagedSubject(own.live, target.declared),
      reading: own,
      verdict: judgeUnmanaged(own, target.declared),
    };
  });
  return [{ ...target, reading, verdict: judge(target.declared, reading) }, ...unmanaged];
}

/** The first half of a read of ZITADEL: the subjects. */
export function readSubjectsNow(team, { declarations, options }, focus, startedAt) {
  const known = focus?.earlier.basis.given === declarations ? focus.earlier.basis : undefined;
  const isOwned = options.sourceErrors.length === 0;
  const subjects = declarations.subjects.map((each) => (isOwned ? each : { ...each, owned: false }));
  const basis = known ?? { given: declarations, declarations, warnings: [], targets: subjects.map(targetOf) };
  const common = {
    startedAt,
    mode: "each",
    basis,
    unsearched: [],
    urlOf: () => URL,
    claimsAt: () => new Claims(subjects),
  };
  if (!focus)
    return { ...common, subjects: basis.targets.flatMap((target) => examine(team, target, options)) };

  const { redeclared, touched, outdated } = narrow(basis.targets, focus);
  const searchedFor = focus.earlier.subjects.filter(({ declared }) =>
    touched.some(({ among }) => among?.has(declared.id)),
  );
  return {
    ...common,
    subjects: [
      ...redeclared.flatMap((target) => examine(team, target, options)),
      ...touched.flatMap(({ target, among = new Set() }) => examine(team, target, options, among)),
    ],
    replaced: new Set([
      ...outdated,
      ...[...touched.map(({ target }) => target), ...searchedFor].map(addressKey),
    ]),
  };
}

/** The second half, a moment later: their events. */
export function readEventsNow(team, readings, { options }, isDown) {
  const { subjects, startedAt } = readings;
  if (subjects.length === 0) return { ...readings, instances: [] };
  const key = cursorKey(URL, undefined, options);
  const recent = team.events.filter(({ time }) => time > (options.cursors[key]?.from ?? startedAt * 1_000));
  const wanted = Object.values(PROJECT_OF).filter(
    (id) =>
      recent.some(({ aggregateId }) => aggregateId === id) ||
      subjects.some(({ place, verdict }) => place.project.ref.id === id && verdict.status !== "in_sync"),
  );
  const logOf = (id) => ({
    hasValues: true,
    events: team.events.filter(({ aggregateId }) => aggregateId === id),
  });
  const made = team.events.filter(
    ({ type }) => type === "project.added" || type === "project.application.added",
  );
  const value = {
    hasValues: true,
    newest: team.events.at(-1).time,
    recent,
    logs: new Map(wanted.map((id) => [`project ${id}`, { outcome: "done", value: logOf(id) }])),
    creators: new Map(made.map(({ appId, aggregateId, edit }) => [appId ?? aggregateId, edit])),
  };
  const eventLogs = isDown ? { outcome: "failed", error: "It is down." } : { outcome: "done", value };
  return { ...readings, instances: [{ url: URL, key, subjects, eventLogs }] };
}
