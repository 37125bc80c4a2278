import { ensureRedisServer } from "../../scripts/private-redis.js";

export default ensureRedisServer;
