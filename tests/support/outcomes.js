/** Where an engine notes the place of an error. */
const PLACE = /^(line|column|originalLine|originalColumn|sourceURL|stack)$/;

/** A value as data that can be compared: an error with all its fields, and any process id as whether there is one. */
function plain(value, seen = []) {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  if (seen.includes(value)) return "itself";
  const inner = (item) => plain(item, [...seen, value]);
  if (Array.isArray(value)) return value.map(inner);
  const fields = Object.entries(value).filter(([key]) => !PLACE.test(key));
  const hidden = value instanceof Error && {
    name: value.name,
    message: value.message,
    cause: inner(value.cause),
  };
  return {
    ...Object.fromEntries(fields.map(([key, item]) => [key, key === "pid" ? item > 0 : inner(item)])),
    ...hidden,
  };
}

/** What `run` gives, throws or rejects with. */
export async function outcomeOf(run) {
  let result;
  try {
    result = run();
  } catch (error) {
    return { thrown: plain(error) };
  }
  return Promise.resolve(result).then(
    (value) => ({ value: plain(value) }),
    (error) => ({ rejected: plain(error) }),
  );
}
