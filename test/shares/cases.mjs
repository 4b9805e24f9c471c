// A case is one scenario on one kind of mount. The local disk is the control: what fails there is not the share's doing.
export const KINDS = ["local", "smb", "nfs3", "nfs4"];

/** Each scenario's file in scenarios/, its kinds if not all, and whether the local disk is more than its control. */
export const SCENARIOS = {
  probe: { file: "probe" },
  fresh: { file: "caches" },
  "stalled-writer": { file: "caches" },
  lock: { file: "caches" },
  compress: { file: "readers" },
  pager: { file: "readers" },
  "slow-pager": { file: "readers" },
  stream: { file: "readers" },
  "held-by-other": { file: "held-files" },
  "held-by-self": { file: "held-files" },
  "main-job": { file: "main-job" },
  race: { file: "race" },
  // On SMB the server's rules decide who may write, and not the client's account.
  accounts: { file: "accounts", kinds: ["local", "nfs3", "nfs4"], isLocalToo: true },
  unmount: { file: "vanishing" },
  // A bare mount point is the same whatever was mounted there.
  "unmount-target": { file: "vanishing", kinds: ["local", "nfs3"] },
  // On a withdrawn SMB share the kernel spends about nine seconds on each call before it gives up, and an
  // NFSv4 client keeps trying to renew its lease.
  withdraw: { file: "vanishing", kinds: ["nfs3"] },
};

/** Words name kinds and scenarios. With none of a sort, all of that sort are taken, but the control only if it is named. */
export function selectCases(words) {
  const chosen = (all) => (all.some((one) => words.includes(one)) ? all.filter((one) => words.includes(one)) : all);
  return chosen(KINDS).flatMap((kind) =>
    chosen(Object.keys(SCENARIOS))
      .filter((name) => (SCENARIOS[name].kinds ?? KINDS).includes(kind))
      .filter((name) => kind !== "local" || words.includes(kind) || SCENARIOS[name].isLocalToo)
      .map((name) => ({ kind, name })),
  );
}
