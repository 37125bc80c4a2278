import { PluginThread } from "./thread.js";

const IDLE_MS = 3000;

/** One run's idle threads. Starting a thread and compiling its plugins takes far longer than a batch. */
export class SpareThreads {
  private readonly idle = new Map<PluginThread, NodeJS.Timeout>();

  take(): PluginThread {
    for (const [thread, timer] of this.idle) {
      clearTimeout(timer);
      this.idle.delete(thread);
      if (!thread.ended) return thread;
    }
    return new PluginThread();
  }

  giveBack(thread: PluginThread): void {
    thread.post({ type: "forget" });
    const timer = setTimeout(() => {
      this.idle.delete(thread);
      thread.end();
    }, IDLE_MS);
    this.idle.set(thread, timer.unref());
  }
}
