/* The room for a message, which both C and Go must know. */
enum { MESSAGE_BYTES = 512 };
