import dgram from "node:dgram";
import { once } from "node:events";
import packet from "dns-packet";

const NAME_ERROR = 3;
const SERVER_FAILURE = 2;

/** Gives `fn` a DNS server on loopback that answers from `zone`, and the list of names that it was asked for. */
export async function withDnsServer(zone, fn) {
  const asked = [];
  const answersFor = (name, type) => {
    const records = (zone[name] ?? []).map((record) => ({ name, ttl: 60, ...record }));
    const alias = records.find((record) => record.type === "CNAME");
    if (alias && type !== "CNAME" && type !== "ANY") return [alias, ...answersFor(alias.data, type)];
    return records.filter((record) => type === "ANY" || record.type === type);
  };
  const socket = dgram.createSocket("udp4").on("message", (message, { port, address }) => {
    const { id, questions } = packet.decode(message);
    const name = questions[0].name.toLowerCase();
    asked.push(name);
    const code = name.startsWith("broken.") ? SERVER_FAILURE : zone[name] ? 0 : NAME_ERROR;
    const flags = packet.AUTHORITATIVE_ANSWER | packet.RECURSION_AVAILABLE | code;
    socket.send(
      packet.encode({ id, type: "response", flags, questions, answers: answersFor(name, questions[0].type) }),
      port,
      address,
    );
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  try {
    return await fn(socket.address().port, asked);
  } finally {
    socket.close();
  }
}
