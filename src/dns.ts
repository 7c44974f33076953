import "./adapters/detection.ts";

export { type HostsOptions, hosts } from "./dns/hosts.ts";
export type { HostRecord, HostTable } from "./dns/records.ts";
