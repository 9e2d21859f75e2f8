/** Why a step of the sign-in was refused. The message is for the client or the person, and `reason` for the audit log. */
export class OAuthRefusal extends Error {
  readonly reason: string;

  constructor(reason: string, message: string) {
    super(message);
    this.reason = `oauth_${reason}`;
  }
}
