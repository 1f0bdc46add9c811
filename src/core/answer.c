/* From a cast and a question to rows: chooses the method and runs it. */
#include "core/answer.h"

#include "core/tally.h"

#pragma weak pnn_scene_build

PnnAnswer
pnn_answer(PnnCast *cast, const PnnQuestion *question)
{
	if (question->quantifier == PNN_TIMELINE ||
		(question->method != PNN_AUTO && question->method != PNN_SAMPLE))
		pnn_fail(PNN_BAD_ARGUMENT, "Use method => 'sample'.", "exact answers are not available");
	return pnn_tally(pnn_scene_build(cast, pnn_tally_tolerance(question)), question);
}
