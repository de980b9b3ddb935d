// What the SDK's Linux simulator does not offer to scripts.
#include "xsAll.h"
#include "xs.h"
#include <sys/random.h>

// The simulator's Math.random() gives every process the same numbers.
void xs_loadmix_entropy(xsMachine *the)
{
	uint32_t bits;
	if (getrandom(&bits, sizeof bits, 0) != sizeof bits)
		xsUnknownError("no entropy");
	xsResult = xsNumber(bits);
}

void xs_loadmix_heap(xsMachine *the)
{
	xsCollectGarbage();
	xsIntegerValue slots = the->currentHeapCount, chunkBytes = the->currentChunksSize;
	xsResult = xsNewObject();
	xsSet(xsResult, xsID("slots"), xsInteger(slots));
	xsSet(xsResult, xsID("chunkBytes"), xsInteger(chunkBytes));
}
