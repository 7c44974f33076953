/** The output of a child of Deno or Bun. */
export interface WebPipe {
  readonly stream: ReadableStream<Uint8Array>;
  write(bytes: Uint8Array): void;
  close(): void;
}

export function webPipe(): WebPipe {
  let controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  const stream = new ReadableStream<Uint8Array>({
    start(given): void {
      controller = given;
    },
    cancel(): void {
      controller = undefined;
    },
  });
  return {
    stream,
    write: (bytes) => controller?.enqueue(new Uint8Array(bytes)),
    close: () => controller?.close(),
  };
}
