function passed = replay_reference(only, varargin)
    % replay_reference  Verify an installation by replaying FSDA's cases through the wrappers.
    %
    %   replay_reference                     every case in validation/reference/fsda
    %   replay_reference('tclust/')          those whose folder/name holds this text
    %   replay_reference('', folder, ...)    also the cases that record_case wrote there
    %
    %   The Python harness compares each case with FSDA's numbers, and with the value that
    %   each known difference predicts. Every call that it makes is then repeated through
    %   the wrappers, which must give the same classes, shapes and numbers.
    %
    %   A failure is an error, unless you ask for the output PASSED.
    %
    %   See also record_case.

    if nargin < 1
        only = '';
    end
    settings = fsdapy.setup();
    file = [tempname() '.mat'];
    root = fileparts(fileparts(mfilename('fullpath')));
    % The root goes last on Python's path, so that the installed fsdapy is the one tested.
    code = ['import sys, runpy; sys.path[:] = filter(None, sys.path); ' ...
            'sys.path.append(sys.argv.pop(1)); ' ...
            'runpy.run_module(''validation.calls'', run_name=''__main__'')'];
    folders = cellfun(@char, varargin, 'UniformOutput', false);
    words = [{settings.python, '-c', code, root, file}, folders, {['--only=' char(only)]}];
    restore = fsdapy.internal.hide_libraries();
    status = system(strjoin(cellfun(@quoted, words, 'UniformOutput', false), ' '));
    clear restore;
    if ~isfile(file)
        error('fsdapy:replay', 'The harness did not run in "%s".', settings.python);
    end
    remove = onCleanup(@() delete(file));

    agreed = replay_calls(file) && status == 0;
    if nargout > 0
        passed = agreed;
    elseif ~agreed
        error('fsdapy:replay', 'Some cases failed. They are listed above.');
    end
end

function word = quoted(word)
    if ispc()
        word = ['"' regexprep(word, '\\$', '') '"'];
    else
        word = ['''' strrep(word, '''', '''\''''') ''''];
    end
end
