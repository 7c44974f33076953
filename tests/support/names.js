// Every name that the runtimes export from the places below, but for those that tests/support/probes.js proves.
// A name that a new release brings fails a test until someone has put it here or there.

const words = (text) => text.trim().split(/\s+/);

/** Where the names come from. One with no `node:` is a global's path. */
export const HOLDERS = words(`
  node:crypto node:dns node:dns/promises node:timers node:timers/promises node:child_process node:cluster
  node:worker_threads node:perf_hooks node:os node:process performance crypto crypto.subtle Date Temporal.Now
  AbortSignal Atomics console globalThis Deno Bun Bun.dns Bun.password Bun.CSRF Bun.cron`);

/** They stay real, and the page says so under these names. */
export const STATED = {
  "docs/clock.md": {
    "node:timers": "setImmediate",
    "node:timers/promises": "setImmediate",
    "node:perf_hooks":
      "createHistogram createSlidingWindowHistogram monitorEventLoopDelay eventLoopUtilization timerify",
    "node:process": "nextTick cpuUsage threadCpuUsage resourceUsage",
    performance: "eventLoopUtilization timerify nodeTiming timing",
    Atomics: "wait waitAsync",
    console: "time timeLog timeEnd",
    globalThis: "setImmediate queueMicrotask Event ShadowRealm",
    Deno: "cpuUsage",
  },
  "docs/random.md": {
    "node:crypto": "sign createSign publicEncrypt createDiffieHellman",
    "crypto.subtle": "sign encrypt wrapKey",
  },
  "docs/dns.md": { Bun: "fetch redis sql postgres s3 S3Client" },
  "docs/processes.md": { Bun: "WebView" },
};

/** They read no clock, draw nothing, look no name up and start no child, or they only lead to names of their own. */
export const UNRELATED = {
  "node:crypto": `
    Certificate Cipher Cipheriv Decipher Decipheriv Hash Hmac KeyObject Sign Verify X509Certificate argon2 argon2Sync
    checkPrime checkPrimeSync constants createCipher createCipheriv createDecipher createDecipheriv createHash createHmac
    createMac createPrivateKey createPublicKey createSecretKey createVerify decapsulate diffieHellman fips getCipherInfo
    getCiphers getCurves getFips getHashes getMacs hash hkdf hkdfSync parsePKCS12 pbkdf2 pbkdf2Sync privateDecrypt
    privateEncrypt publicDecrypt scrypt scryptSync secureHeapUsed setEngine setFips subtle timingSafeEqual verify
    createDiffieHellmanGroup createECDH getDiffieHellman`,
  "node:dns": "getDefaultResultOrder getServers promises setDefaultResultOrder setServers",
  "node:dns/promises": "getDefaultResultOrder getServers setDefaultResultOrder setServers",
  "node:timers": "clearImmediate clearInterval clearTimeout enroll unenroll promises",
  "node:cluster": `
    Worker disconnect isMaster isPrimary isWorker schedulingPolicy settings setupMaster setupPrimary workers`,
  "node:worker_threads": `
    BroadcastChannel MessageChannel MessagePort getEnvironmentData isInternalThread isMainThread isMarkedAsUntransferable
    locks markAsUncloneable markAsUntransferable moveMessagePortToContext parentPort postMessageToThread
    receiveMessageOnPort resourceLimits setEnvironmentData threadId threadName workerData`,
  "node:perf_hooks": `
    Performance PerformanceEntry PerformanceMeasure PerformanceNodeTiming PerformanceObserver PerformanceObserverEntryList
    PerformanceResourceTiming constants importHistogram performance`,
  "node:os": `
    arch availableParallelism constants cpus devNull endianness freemem getPriority homedir hostname loadavg machine
    networkInterfaces platform release setPriority tmpdir totalmem type userInfo version`,
  "node:process": `
    abort addUncaughtExceptionCaptureCallback allowedNodeEnvironmentFlags arch argv argv0 assert availableMemory binding
    browser channel chdir config connected constrainedMemory cwd debugPort disconnect dlopen domain emitWarning env
    execArgv execPath exit exitCode features finalization getActiveResourcesInfo getBuiltinModule getegid geteuid getgid
    getgroups getuid hasUncaughtExceptionCaptureCallback initgroups isBun kill loadEnvFile mainModule memoryUsage
    moduleLoadList noDeprecation openStdin pid platform ppid reallyExit ref release report revision send
    setSourceMapsEnabled setUncaughtExceptionCaptureCallback setegid seteuid setgid setgroups setuid sourceMapsEnabled
    stderr stdin stdout title umask unref version versions`,
  performance: `
    clearMarks clearMeasures clearResourceTimings getEntries getEntriesByName getEntriesByType markResourceTiming
    onresourcetimingbufferfull setResourceTimingBufferSize`,
  crypto: "subtle timingSafeEqual",
  "crypto.subtle": `
    decapsulateBits decapsulateKey decrypt deriveBits deriveKey digest exportKey getPublicKey importKey unwrapKey verify`,
  Date: "parse",
  "Temporal.Now": "timeZoneId",
  AbortSignal: "abort any",
  Atomics: "add and compareExchange exchange isLockFree load notify or pause store sub xor",
  console: `
    Console assert clear context count countReset createTask debug dir dirxml error group groupCollapsed groupEnd
    indentLevel info log profile profileEnd record recordEnd screenshot table takeHeapSnapshot timeStamp trace warn write`,
  globalThis: `
    AbortController AbortSignal Array ArrayBuffer AsyncDisposableStack Atomics BigInt Blob Boolean BroadcastChannel Buffer
    BuildMessage Bun Cache CacheStorage Crypto CryptoKey DataView Deno DisposableStack EventTarget FileReader
    FinalizationRegistry FormData Function HTMLRewriter Headers Infinity Iterator Location Lock LockManager Map Math
    MessageChannel MessagePort NaN Navigator NavigatorUAData Number Object OffscreenCanvas Performance PerformanceEntry
    PerformanceMeasure PerformanceObserver PerformanceObserverEntryList PerformanceResourceTiming PerformanceServerTiming
    PerformanceTiming Promise Proxy Reflect RegExp Request ResolveMessage Response Set SharedArrayBuffer Storage String
    SubtleCrypto Symbol Temporal TextDecoder TextEncoder URLPattern URLSearchParams WeakMap WeakRef WeakSet WebAssembly
    Window addEventListener alert atob btoa caches clearImmediate clearInterval clearTimeout close closed confirm console
    createImageBitmap crypto decodeURI decodeURIComponent dispatchEvent encodeURI encodeURIComponent escape eval global
    globalThis isFinite isNaN localStorage location navigator nodeBootstrap onbeforeunload onerror onload onmessage
    onunhandledrejection onunload parseFloat parseInt performance postMessage process prompt removeEventListener
    reportError self sessionStorage structuredClone undefined unescape window
    .*Error .+Event .*\\d+(Clamped)?Array .*Stream.* .*QueuingStrategy DOM.* GPU.* Image.*`,
  Deno: `
    ChildProcess HttpClient PermissionStatus Permissions Process SeekMode Unsafe.* addSignalListener args bench build
    chdir consoleSize createHttpClient cwd dlopen env errors execPath exit exitCode gid hostname inspect internal isatty
    jupyter kill lint loadavg mainModule memoryUsage networkInterfaces noColor osRelease permissions pid ppid
    removeSignalListener serveHttp startTls stderr stdin stdout systemMemoryInfo telemetry test uid umask
    upgradeWebSocket version
    FsFile watchFs (chmod|chown|copyFile|create|link|l?stat|makeTempDir|makeTempFile|mkdir|open|readDir|readLink)(Sync)?
    ((read|write)(Text)?File|realPath|remove|rename|symlink|truncate|utime)(Sync)?`,
  Bun: `
    Archive ArrayBufferSink CookieMap CryptoHasher FileSystemRouter Glob Image ModuleGraph Terminal Transpiler
    allocUnsafe argv build color concatArrayBuffers cwd deepEquals deepMatch deflateSync diff dns embeddedFiles
    enableANSIColors env escapeHTML file fileURLToPath gc generateHeapSnapshot gunzipSync gzipSync hash indexOfLine
    inflateSync inspect isMainThread isStandaloneExecutable jest main markdown mmap origin password pathToFileURL peek
    plugin randomUUIDv5 readableStreamTo.* registerMacro resolve resolveSync revision secrets semver sha shrink sliceAnsi
    stderr stdin stdout stringWidth stripANSI unsafe version version_with_sha which wrapAnsi write zstd.*`,
  "Bun.dns": "getCacheStats getServers setServers",
  "Bun.password": "verify verifySync",
  "Bun.cron": "remove",
};

/** Constants, private names, and what every function or class has. */
export const NO_FUNCTIONS = /^([A-Z][A-Z\d_]*|_.*|constructor|length|name|prototype)$/;

export const listed = (table, holder, name) =>
  words(table[holder] ?? "").some((pattern) => new RegExp(`^(${pattern})$`).test(name));
