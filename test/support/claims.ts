import { idOf, subjectsOf } from "../../src/model/findings";

/** The changes in a report that are about one case. `subject` is an ID, or "instance". */
export function changesOf(report, { subject, setting }) {
  return subjectsOf(report)
    .filter((each) => (each.type === "instance" ? "instance" : idOf(each)) === subject)
    .flatMap(({ changes }) => changes.filter(({ field }) => field === setting));
}

/** What a report says that the next deploy does about a case: true, false, or undefined where it says nothing. */
export function claimOf(report, one) {
  const claims = changesOf(report, one).map(({ undoneByDeploy }) => undoneByDeploy);
  return claims.includes(false) ? false : claims.includes(undefined) ? undefined : true;
}

/** What a report gets wrong about the cases, given what a real apply did. */
export function untruths(report, cases) {
  return cases.flatMap((one) => {
    if (changesOf(report, one).length === 0) return `${one.name} is not found`;
    const claim = claimOf(report, one);
    return claim === undefined || claim === one.undoneByApply
      ? []
      : `${one.name} is said ${claim ? "" : "not "}to be undone`;
  });
}
