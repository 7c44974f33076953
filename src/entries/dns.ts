import { prepareForMocks } from "../runtimes/use.ts";

export { type HostsOptions, hosts } from "../fakes/dns/hosts.ts";
export type { HostRecord, HostTable } from "../fakes/dns/records.ts";

prepareForMocks();
