/**
 * The output of `terraform show -json` for a plan. Each resource is given as it was `applied`, and where that
 * differs, as it was `refreshed` and is planned `after`. Null is a resource that is not there.
 */
export function planOf(resources, extra = {}) {
  const rows = Object.entries(resources).map(
    ([address, { applied, refreshed = applied, after = applied, expressions = {}, ...change }]) => ({
      head: { address, mode: "managed", type: address.split(".")[0] },
      applied,
      refreshed,
      after,
      expressions,
      change,
    }),
  );
  const stored = rows.filter(({ refreshed }) => refreshed);
  return {
    format_version: "1.2",
    complete: true,
    prior_state: {
      values: {
        root_module: { resources: stored.map(({ head, refreshed }) => ({ ...head, values: refreshed })) },
      },
    },
    resource_drift: rows
      .filter(({ applied, refreshed }) => applied && applied !== refreshed)
      .map(({ head, applied, refreshed }) => ({ ...head, change: { before: applied, after: refreshed } })),
    resource_changes: rows.map(({ head, refreshed, after, change }) => ({
      ...head,
      change: { before: refreshed, after, ...change },
    })),
    configuration: {
      root_module: { resources: rows.map(({ head, expressions }) => ({ ...head, expressions })) },
    },
    ...extra,
  };
}

/** Resources that nobody has touched. */
export function untouched(resources) {
  return Object.fromEntries(Object.entries(resources).map(([address, applied]) => [address, { applied }]));
}
