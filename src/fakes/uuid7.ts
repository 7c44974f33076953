/** The last version 7 UUID of a series. Those of one millisecond count up from it, and so sort as they were made. */
export interface Series {
  time: number;
  counter: number;
}

export const newSeries = (): Series => ({ time: -1, counter: 0 });

const encodingOf = (uuid: string): BufferEncoding =>
  uuid.length === 36 ? "hex" : uuid.endsWith("=") ? "base64" : "base64url";

export function uuidText(bytes: Buffer): string {
  return bytes.toString("hex").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Changes the bytes of a UUID, and keeps the form that it has. */
export function rewriteUuid(uuid: unknown, change: (bytes: Buffer) => void): unknown {
  if (typeof uuid !== "string") {
    change(uuid as Buffer);
    return uuid;
  }
  const encoding = encodingOf(uuid);
  const bytes = Buffer.from(encoding === "hex" ? uuid.replaceAll("-", "") : uuid, encoding);
  change(bytes);
  return encoding === "hex" ? uuidText(bytes) : bytes.toString(encoding);
}

/** Makes random bytes the next UUID of a series. The counter has 42 bits, and starts in their lower half. */
export function stampUuid(bytes: Buffer, time: number, series: Series): void {
  series.counter = series.time === time ? series.counter + 1 : bytes.readUIntBE(6, 6) % 2 ** 41;
  series.time = time;
  bytes.writeUIntBE(Math.min(Math.max(0, time), 2 ** 48 - 1), 0, 6);
  bytes.writeUInt16BE(0x7000 + Math.floor(series.counter / 2 ** 30), 6);
  bytes.writeUInt32BE(0x8000_0000 + (series.counter % 2 ** 30), 8);
}
